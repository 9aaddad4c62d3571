"""The colours of categories such as clones. Results store them too, so they are kept apart."""

# These are Paul Tol's colours, which colour-blind readers can tell apart.
_COLOURS = ["#332288", "#44AA99", "#DDCC77", "#AA4499", "#88CCEE", "#117733", "#882255"]
_COLOURS += ["#999933", "#CC6677", "#BBBBBB", "#555555"]


def category_colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]
