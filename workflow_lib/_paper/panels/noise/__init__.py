"""Fig. 2h and S2: AUC as Gaussian noise is added to the reference."""
