"""The clustering methods that the paper compares scEGMM with."""
