"""Plots of an AnnData scored by `tl.scegmm` or by the workflow. They take and return axes."""

from workflow_lib._api.plots import entropy, entropy_by_group

__all__ = ["entropy", "entropy_by_group"]
