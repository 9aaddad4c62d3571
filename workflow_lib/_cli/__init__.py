"""The `scentropy` command."""
