"""Plots of an AnnData scored by `tl.scegmm` or by the workflow. They take and return axes."""

from workflow_lib._api.plots import copy_number, entropy, entropy_by_group

__all__ = ["copy_number", "entropy", "entropy_by_group"]
