"""The method: arrays in, arrays out. It knows no file, name or label."""
