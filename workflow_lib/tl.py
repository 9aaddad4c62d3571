"""Tools in scanpy's convention: they annotate an AnnData in place."""

from workflow_lib._api.tools import scegmm

__all__ = ["scegmm"]
