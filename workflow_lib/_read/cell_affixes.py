"""Match cell IDs to the same IDs with a sample's name before or after them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

Pairs = list[tuple[str, str]]

_TOKEN = re.compile(r"[^\W_]+")
_JOINED = re.compile(r":|[ACGT]{8}")
_FIRST_WELL = re.compile(r"(?<=[ACGT]{8})[-.]1(?!\d)")
_MOST_TOKENS = 12
_MOST_SAMPLES = 200


def match_affixed(shorter: Sequence[str], longer: Sequence[str]) -> tuple[Pairs, list[str]]:
    """Pair IDs with longer ones that hold them. Also gives the rest of the matched samples' IDs.

    A barcode can recur in another sample by chance, so whole samples are matched.
    """
    # Row numbers would match any IDs that end in a number.
    if all(name.isdecimal() and len(name) <= len(str(len(shorter))) for name in shorter):
        return [], []
    cut = 2 if all(name.endswith("-1") for name in shorter) else 0  # Cell Ranger's suffix
    by_core = {name[: len(name) - cut]: name for name in shorter}
    samples = defaultdict(list)
    for name in longer:
        for start, end in _spans(name):
            if name[start:end] in by_core:
                samples[name[:start], name[end:]].append((by_core[name[start:end]], name))
    pairs: Pairs = []
    members: set[str] = set()
    for prefix, suffix in sorted(samples, key=lambda each: -len(samples[each]))[:_MOST_SAMPLES]:
        own = [name for name in longer if name.startswith(prefix) and name.endswith(suffix)]
        matched = samples[prefix, suffix]
        if 2 * len(matched) >= min(len(own), len(shorter)):
            pairs += matched
            members.update(own)
    members -= {name for _, name in pairs}
    return pairs, [name for name in longer if name in members]


def match_respelled(cells: Sequence[str], rows: Sequence[str]) -> Pairs:
    """IDs that join the same sample and barcode in another way: ``P1:ACG-1`` and ``ACG_P1``."""
    if not all(_JOINED.search(name) for name in cells):
        return []
    by_parts = [{_parts(name): name for name in side} for side in (cells, rows)]
    if [len(each) for each in by_parts] != [len(cells), len(rows)]:
        return []
    return [
        (cell, by_parts[1][parts]) for parts, cell in by_parts[0].items() if parts in by_parts[1]
    ]


def _parts(name: str) -> tuple[str, ...]:
    return tuple(sorted(_TOKEN.findall(_FIRST_WELL.sub("", name))))


def _spans(name: str) -> Iterator[tuple[int, int]]:
    """Each stretch of a name between separators."""
    tokens = list(_TOKEN.finditer(name))[:_MOST_TOKENS]
    for at, first in enumerate(tokens):
        for last in tokens[at:]:
            yield first.start(), last.end()
