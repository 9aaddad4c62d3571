"""Fig. 2d, Fig. S1 and Table S1: what the choice of reference does."""
