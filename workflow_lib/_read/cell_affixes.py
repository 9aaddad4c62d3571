"""Match cell IDs to the same IDs with a sample's name before or after them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

_TOKEN = re.compile(r"[^\W_]+")
_MOST_TOKENS = 12
_MOST_SAMPLES = 200


@dataclass(frozen=True)
class Affixed:
    """The longer IDs of the samples that the shorter ones belong to."""

    pairs: list[tuple[str, str]]  # a shorter ID, and a longer one that holds it
    unpaired: list[str]

    @property
    def is_unique(self) -> bool:
        return all(len(set(side)) == len(side) for side in zip(*self.pairs, strict=True))


def match_affixed(shorter: Sequence[str], longer: Sequence[str]) -> Affixed:
    """A barcode can recur in another sample by chance, so samples are matched, not single IDs."""
    # Row numbers would match any IDs that end in a number.
    if all(name.isdecimal() and len(name) <= len(str(len(shorter))) for name in shorter):
        return Affixed([], [])
    cut = 2 if all(name.endswith("-1") for name in shorter) else 0  # Cell Ranger's suffix
    by_core = {name[: len(name) - cut]: name for name in shorter}
    samples = defaultdict(list)
    for name in longer:
        for start, end in _spans(name):
            if name[start:end] in by_core:
                samples[name[:start], name[end:]].append((by_core[name[start:end]], name))
    pairs: list[tuple[str, str]] = []
    members: set[str] = set()
    for prefix, suffix in sorted(samples, key=lambda each: -len(samples[each]))[:_MOST_SAMPLES]:
        own = [name for name in longer if name.startswith(prefix) and name.endswith(suffix)]
        matched = samples[prefix, suffix]
        if 2 * len(matched) >= min(len(own), len(shorter)):
            pairs += matched
            members.update(own)
    members -= {name for _, name in pairs}
    return Affixed(pairs, [name for name in longer if name in members])


def _spans(name: str) -> Iterator[tuple[int, int]]:
    """Each stretch of a name between separators."""
    tokens = list(_TOKEN.finditer(name))[:_MOST_TOKENS]
    for at, first in enumerate(tokens):
        for last in tokens[at:]:
            yield first.start(), last.end()
