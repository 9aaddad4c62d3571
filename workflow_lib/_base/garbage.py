"""A small run is mostly imports, and collecting garbage among them costs a quarter of its time."""

import gc

_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # Python's 700 would still slow the imports made on use


def pause_collection() -> None:
    gc.disable()


def resume_collection() -> None:
    """What has been made so far is never looked at again."""
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    gc.enable()
