"""Names and other text from users: make names unique, and keep text from being run as a formula."""

import math
import re
from collections.abc import Sequence

_NUMBERED = re.compile(r"(g|gene[ _.-]?)?(\d{1,6})", re.IGNORECASE)
_NAMES_TO_JUDGE = 200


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


def are_placeholders(names: Sequence[str]) -> bool:
    """Whether the genes have no real names, but only numbers or names such as gene1 and gene2."""
    some = names[:: len(names) // _NAMES_TO_JUDGE + 1]
    numbered = (_NUMBERED.fullmatch(str(name)) for name in some)
    count = sum(bool(match and (match[1] or int(match[2]) <= len(names))) for match in numbered)
    return count >= 0.9 * len(some)


# A spreadsheet takes text that starts like this for a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"(?![+-]\d+(\.\d+)?(e[+-]\d+)?\Z)'*\s*[=+\-@]")


def escaped(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def unescaped(value: object) -> object:
    if isinstance(value, str):
        return value[1:] if value.startswith("'") and _FORMULA.match(value) else value
    return "" if isinstance(value, float) and math.isnan(value) else value
