"""Fig. 2g: each method's agreement with the labels, and its cost."""
