"""Fig. 2b: OCLR stemness against entropy."""
