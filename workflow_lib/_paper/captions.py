"""Moved to panels/registry.py."""

from workflow_lib._paper.panels.registry import CAPTIONS

__all__ = ["CAPTIONS"]
