"""What a trend's figure shows. The rules read this, so it imports nothing."""

CAPTION = (
    "Entropy by group, under the group's detected genes. Joined points are the cells' medians, "
    "boxes their quartiles, and n their number. Where patients, embryos or samples are known, "
    "each is a dot at its own median, and tests are across them; otherwise a line gives the "
    "median's 95% interval over cells, which is optimistic. The dashed line is the trend with "
    "every cell brought to the same number of detected genes. Against the first group, "
    "* marks a change (Holm's p < 0.05) that survives this, and (*) one that does not."
)
