"""Simulated stand-ins for the GEO series. They test plumbing, never the paper."""
