"""Tools in scanpy's convention: they annotate an AnnData in place."""

from workflow_lib._tools import scegmm

__all__ = ["scegmm"]
