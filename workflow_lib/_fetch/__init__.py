"""From an address to a checked local file."""
