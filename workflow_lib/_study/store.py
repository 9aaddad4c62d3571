"""Keep a dataset for the next stage."""

from workflow_lib._study.ingest import keep

__all__ = ["keep"]
