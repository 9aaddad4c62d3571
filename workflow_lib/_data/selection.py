"""Pick columns and groups of cells by the names that a user typed.

Letter case, stray spaces and a final full stop do not count, and the number 1 matches "1.0".
But "1.1" and "1.10" may be two clusters: 1.1 matches "1.10" only where there is no "1.1".
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError, examples, suggestion
from workflow_lib._base.types import Mask

Group: TypeAlias = Mapping[str, Any]  # It names a `column`, and usually some of its `values`.

# What tables hold for "no label". They count as labels only where a user names them.
_BLANKS = {"", "na", "n/a", "nan", "<na>", "#n/a"}
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?")
_DECIMAL = r"(?:^-)?\d+(?:\.\d+)?"
_MOST_GROUPS = 60
# Cells can be grouped by these columns, although they exist only once the cells are scored.
_CLASS_COLUMN, _CNV_COLUMNS = "scegmm_class", ("cnv_call", "cnv_clone", "cnv_cluster")


@dataclass(frozen=True)
class Labels:
    positive: Mask
    negative: Mask
    positive_name: str
    negative_name: str

    @property
    def known(self) -> Mask:
        return self.positive | self.negative

    def names(self) -> pd.Categorical:
        codes = np.select([self.negative, self.positive], [0, 1], -1)
        return pd.Categorical.from_codes(codes, [self.negative_name, self.positive_name])


def folded(value: object) -> str:
    text = " ".join(unicodedata.normalize("NFKC", str(value)).split()).casefold().removesuffix(".")
    return re.sub(r"\.0+$", "", text) if _PLAIN_NUMBER.fullmatch(text) else text


def as_list(values: Any) -> list[Any]:
    return list(values) if isinstance(values, list | tuple) else [values]


def column(obs: pd.DataFrame, name: object, *, where: str) -> pd.Series:
    """A column as text, with "" for missing. `*` in the name matches anything; `cell` is the ID."""
    found = [each for each in obs.columns if each == name]
    found = found or [each for each in obs.columns if _matches(each, name)]
    if not found and folded(name) == "cell":
        return obs.index.to_series().astype(str)
    if not found:
        advice = suggestion(name, obs.columns) if len(obs.columns) else "Add a cell table."
        raise InputError(f"{where}: the cells have no column {str(name)!r}. {advice}")
    if len(found) > 1:
        raise InputError(f"{where}: {name!r} fits the columns {examples(found)}. Name one exactly.")
    values = obs[found[0]]
    return values.astype(str).where(values.notna(), "")


def select(obs: pd.DataFrame, group: Group, *, where: str) -> Mask:
    """The cells whose `column` holds one of `values`, each of which must occur."""
    return np.asarray(grouped(obs, group, where=where).notna())


def grouped(obs: pd.DataFrame, grouping: Group, *, where: str) -> pd.Categorical:
    """Each cell's group, or NaN. Groups are in the order of `values`, or in natural order."""
    values = column(obs, grouping["column"], where=where)
    codes, spellings = pd.factorize(values)
    keys = [folded(spelling) for spelling in spellings]
    if "values" in grouping:
        named = {_meant(value, keys, where): str(value) for value in as_list(grouping["values"])}
    else:
        named = _every_value(keys, spellings, where)
    for key, name in named.items():
        if key not in keys:
            raise InputError(
                f"{where}: no cell has {name!r} in the column {str(grouping['column'])!r}. "
                f"{suggestion(name, filter(None, spellings))}"
            )
    positions = pd.Index(list(named)).get_indexer(keys)
    return pd.Categorical.from_codes(positions[codes], list(named.values()), ordered=True)


def setting_name(prefix: str, key: str) -> str:
    """A setting as the user wrote it. The key `order.unit` is the flag `--unit`, for example."""
    return prefix + (key.rpartition(".")[2].replace("_", "-") if prefix == "--" else key)


def check_selections(
    obs: pd.DataFrame, entry: Mapping[str, Any], prefix: str, calls_copy_number: bool = False
) -> None:
    """Check that the cells have every column and value that an entry names."""
    name = partial(setting_name, prefix)
    labels = entry.get("labels")
    if labels and not labels.get("inferred"):
        labels_of(obs, labels, where=name("labels"))
    for key in filter(entry.get, ("reference", "order", "split")):
        wanted = folded(entry[key]["column"]) if key != "reference" else None
        if wanted == _CLASS_COLUMN or (wanted in _CNV_COLUMNS and calls_copy_number):
            continue
        if wanted in _CNV_COLUMNS and wanted not in obs:
            raise InputError(f"{name(key)}: the column {wanted!r} needs the method 'cnv'.")
        grouped(obs, entry[key], where=name(key))
    for owner, key in (("labels", "cell_type"), ("labels", "unit"), ("order", "unit")):
        if key in (entry.get(owner) or {}):
            column(obs, entry[owner][key], where=name(f"{owner}.{key}"))
    for key in ("sample_key", "cell_type"):
        if entry.get(key) is not None:
            column(obs, entry[key], where=name(key))


def units_of(obs: pd.DataFrame, name: object, *, where: str) -> pd.Categorical:
    """The cells' patients, embryos or samples. The cells that have none count as one together."""
    codes, spellings = pd.factorize(column(obs, name, where=where))
    names = pd.Categorical(
        ["unknown" if folded(each) in _BLANKS else each.strip() for each in spellings]
    )
    return names.take(codes)


def labels_of(obs: pd.DataFrame, labels: Mapping[str, Any], *, where: str) -> Labels:
    """Split the cells by their labels. Without `negative`, all other labels count as negative."""

    def having(key: str) -> tuple[Mask, str]:
        group = {"column": labels["column"], "values": labels[key]}
        name = ", ".join(map(str, as_list(labels[key])))
        return select(obs, group, where=f"{where}.{key}"), name

    positive, positive_name = having("positive")
    if "negative" in labels:
        negative, negative_name = having("negative")
    else:
        values = column(obs, labels["column"], where=where)
        negative = ~positive & ~_among(values, sorted(_BLANKS), where)
        others = values[negative].unique()
        negative_name = others[0] if len(others) == 1 else f"not {positive_name}"
    if (positive & negative).any():
        raise InputError(f"{where}: a value is both positive and negative. List it once.")
    if not negative.any():
        raise InputError(f"{where}: every labelled cell is positive. Labels need both kinds.")
    return Labels(positive, negative, positive_name, negative_name)


def derive_columns(
    obs: pd.DataFrame, derive: Mapping[str, Sequence[Mapping[str, Any]]], *, where: str
) -> pd.DataFrame:
    """Add columns made from others. Each cell takes the first value that a rule gives it."""
    for name, rules in derive.items():
        derived = pd.Series("", index=obs.index)
        for rule in rules:
            source = column(obs, rule["from"], where=f"{where}.{name}")
            if "extract" in rule:
                source = _extracted(source, rule["extract"], f"{where}.{name}.extract")
            if "values" not in rule:
                derived = derived.where(derived != "", source)
            for value, patterns in rule.get("values", {}).items():
                derived[(derived == "") & _among(source, as_list(patterns), where)] = value
        obs = obs.assign(**{name: derived})
    return obs


def count_of(obs: pd.DataFrame, name: object, value: object, *, where: str) -> int:
    return int(_among(column(obs, name, where=where), [value], where).sum())


def _extracted(values: pd.Series, expression: str, where: str) -> pd.Series:
    try:
        return values.str.extract(expression).iloc[:, 0].fillna("")
    except (re.error, ValueError) as error:
        raise InputError(
            f"{where}: {expression!r} cannot be used ({error}). "
            "Give a regular expression with the wanted part in brackets, such as '(.*)_'."
        ) from None


def _meant(value: object, keys: Sequence[str], where: str) -> str:
    """The key that a typed value stands for. A number also matches its only other spelling."""
    key = folded(value)
    if not _PLAIN_NUMBER.fullmatch(key) or "." not in key:
        return key
    alike = sorted({each for each in keys if each.rstrip("0") == key.rstrip("0")})
    if len(alike) > 1 and (isinstance(value, float) or key not in alike):
        raise InputError(
            f"{where}: the number {value} could mean {examples(alike)}. Put the name in quotes."
        )
    return alike[0] if len(alike) == 1 else key


def _among(values: pd.Series, patterns: Sequence[object], where: str) -> Mask:
    keys = {each: folded(each) for each in values.unique()}
    meant = [_meant(pattern, list(keys.values()), where) for pattern in patterns]
    hits = [each for each in keys if any(_matches(each, pattern) for pattern in meant)]
    return values.isin(hits).to_numpy()


def _matches(text: object, pattern: object) -> bool:
    expression = ".*".join(map(re.escape, folded(pattern).split("*")))
    return re.fullmatch(expression, folded(text)) is not None


def _every_value(keys: Sequence[str], spellings: Sequence[str], where: str) -> dict[str, str]:
    named: dict[str, str] = {}
    for key, spelling in zip(keys, spellings, strict=True):
        if key not in _BLANKS:
            named.setdefault(key, spelling)
    if not 0 < len(named) <= _MOST_GROUPS:
        raise InputError(
            f"{where}: the column has {len(named):,} different values, where 1 to {_MOST_GROUPS} "
            "can be shown. Choose another column, or list the ones wanted under `values`."
        )
    # Where 1.1 and 1.10 both occur, the dot is no decimal point.
    decimal = len({_natural_order(key, _DECIMAL) for key in named}) == len(named)
    number = _DECIMAL if decimal else r"\d+"
    return {key: named[key] for key in sorted(named, key=lambda key: _natural_order(key, number))}


def _natural_order(key: str, number: str) -> tuple[tuple[float, str], ...]:
    """A sort key that puts day 2 before day 10."""
    pieces = re.findall(rf"({number})|(\D)", key)
    return tuple((float(digits), "") if digits else (np.inf, letter) for digits, letter in pieces)
