"""Make names unique."""

from collections.abc import Sequence


def made_unique(names: Sequence[str]) -> list[str]:
    """Rename later repeats NAME-1, NAME-2, ..., passing over names that are already in use."""
    taken = set(names)
    suffixes: dict[str, int] = {}
    unique = []
    for name in names:
        renamed = name
        while name in suffixes and renamed in taken:
            suffixes[name] += 1
            renamed = f"{name}-{suffixes[name]}"
        suffixes.setdefault(name, 0)
        taken.add(renamed)
        unique.append(renamed)
    return unique
