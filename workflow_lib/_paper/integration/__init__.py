"""Joining datasets as scran does, for Fig. 2a and 2b."""
