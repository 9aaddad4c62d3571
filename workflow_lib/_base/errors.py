"""The error for a user's mistake, and the wording that such errors share."""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice

_LONGEST_EXAMPLE = 60


class InputError(ValueError):
    """The data or the settings cannot be used. The message says where, and what to do.

    Examples
    --------
    >>> import workflow_lib as wl
    >>> try:
    ...     wl.scegmm([[1.0, 2.0]], method="cvn")
    ... except wl.InputError as error:
    ...     print(error)
    There is no method 'cvn'. Did you mean 'cnv'?
    """


def explained(error: InputError | OSError | MemoryError) -> str:
    """A failure that the user can mend, such as bad input or a full disk, in words."""
    if isinstance(error, MemoryError):
        return "Out of memory. Use fewer cores, or an .h5ad, which is read a block at a time."
    if isinstance(error, InputError):
        return str(error)
    place = f"{error.filename}: " if error.filename else ""
    cause = (error.strerror or str(error)).rstrip(".")
    return f"{place}{cause}. Check the path, its permissions and the free space, then run again."


def examples(values: Iterable[object], limit: int = 5) -> str:
    """Quote the first few values for a message."""
    head = [str(value)[:_LONGEST_EXAMPLE] for value in islice(values, limit + 1)]
    return ", ".join(map(repr, head[:limit])) + (", ..." if len(head) > limit else "")


def suggestion(typed: object, choices: Iterable[object]) -> str:
    """Name the choice nearest to what was typed, or list the choices if none is near."""
    by_folded = {str(choice).casefold(): str(choice) for choice in choices}
    nearest = get_close_matches(str(typed).casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    if not by_folded:
        return "There are none to choose from."
    return f"Choose from {examples(by_folded.values(), 15)}."
