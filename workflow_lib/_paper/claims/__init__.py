"""The tests of the paper's claims, and their verdicts."""
