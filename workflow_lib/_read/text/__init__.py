"""Delimited text, from bytes to a matrix."""
