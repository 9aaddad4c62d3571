"""A user's run: its stages, results, figures and report."""
