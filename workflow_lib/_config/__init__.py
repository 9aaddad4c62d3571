"""Loading a configuration, and working out what it asks for. Light enough for a Snakefile."""
