"""Keep text that a spreadsheet would run as a formula from being run."""

import math
import re

# A spreadsheet takes text that starts like this for a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"(?![+-]\d+(\.\d+)?(e[+-]\d+)?\Z)'*\s*[=+\-@]")


def escaped(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def unescaped(value: object) -> object:
    if isinstance(value, str):
        return value[1:] if value.startswith("'") and _FORMULA.match(value) else value
    return "" if isinstance(value, float) and math.isnan(value) else value
