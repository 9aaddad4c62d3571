"""Fig. 1: the method's steps, on one dataset."""
