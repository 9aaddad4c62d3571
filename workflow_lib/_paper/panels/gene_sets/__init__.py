"""Fig. 2i and S3: scEGMM on five sets of genes."""
