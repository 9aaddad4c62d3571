"""A module for each format. Its ``read`` turns a ``ReadRequest`` into a ``Stored`` matrix."""
