"""The numbers behind each panel, as data frames."""
