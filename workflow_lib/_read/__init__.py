"""From a file to a dataset: a module or a folder for each format."""
