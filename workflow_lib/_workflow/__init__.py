"""A configuration and its jobs. Light enough for a Snakefile."""
