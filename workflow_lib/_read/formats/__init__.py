"""A module for each format. Its ``read`` turns a ``Request`` into a ``Stored`` matrix."""
