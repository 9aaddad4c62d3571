"""Simulated stand-ins for the GEO series. They test the workflow, and say nothing of the paper."""
