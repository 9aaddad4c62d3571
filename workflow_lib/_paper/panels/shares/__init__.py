"""Each method's AUC as the share of positive cells is varied by resampling."""
