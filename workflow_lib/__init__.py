"""Single-cell entropy."""
