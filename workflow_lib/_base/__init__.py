"""Errors, types and file handling that every layer uses."""
