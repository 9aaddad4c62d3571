"""A dataset, its views, its scale, and choosing its cells."""
