"""Convert the parts of an R object: its vectors, lists, matrices and data frames.

``rdata`` parses the file. Its own conversion goes through every part and fails on any that it does
not know, such as a fitted model inside a Seurat object, so only what is needed is converted here.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from rdata.parser import CharFlags, RObjectType
from scipy import sparse

from workflow_lib._base.types import Csr
from workflow_lib._method.matrix import from_dense
from workflow_lib._read.rows import from_compressed

_NULL_SLOT = b"\x01NULL\x01"


@dataclass(frozen=True)
class Node:
    """A part of an R object. R's NULL and a part that is absent give an empty, false node."""

    raw: Any = None

    @classmethod
    def of(cls, raw: Any) -> "Node":
        raw = _followed(raw)
        is_null = raw is None or raw.info.type in (RObjectType.NIL, RObjectType.NILVALUE)
        if is_null or (raw.info.type is RObjectType.SYM and raw.value.value == _NULL_SLOT):
            return cls()
        return cls(raw)

    def __bool__(self) -> bool:
        return self.raw is not None

    def slot(self, *names: str) -> "Node":
        """Follow a path of attributes, as ``x@a@b`` does in R."""
        node = self
        for name in names:
            node = dict(_pairs(node.raw.attributes)).get(name, Node()) if node else node
        return node

    @property
    def classes(self) -> list[str]:
        return self.slot("class").texts()

    @property
    def is_numbers(self) -> bool:
        return self._is(RObjectType.REAL, RObjectType.INT) and "factor" not in self.classes

    @property
    def shape(self) -> tuple[int, ...]:
        dimensions = self.slot("Dim") or self.slot("dim")
        return tuple(map(int, dimensions.numbers())) if dimensions else ()

    @property
    def is_matrix(self) -> bool:
        is_sparse = bool({"dgCMatrix", "dgRMatrix", "dgTMatrix", "dgeMatrix"} & set(self.classes))
        return len(self.shape) == 2 and (self.is_numbers or is_sparse)

    def transposed(self) -> Csr:
        """Convert a dense or sparse matrix, with a row for each of its columns."""
        if not self.is_matrix:
            raise ValueError(f"its values are of the class {'/'.join(self.classes) or 'NULL'}")
        rows, columns = self.shape
        i, j, p, x = (self.slot(name) for name in "ijpx")
        if i and p:
            return from_compressed(x.numbers(), i.numbers(), p.numbers(), rows)
        if j and p:
            return from_compressed(x.numbers(), j.numbers(), p.numbers(), columns).T.tocsr()
        if not i:
            return from_dense(x.numbers().reshape(columns, rows) if x else self.numbers().T)
        values = sparse.csr_matrix((x.numbers(), (j.numbers(), i.numbers())), (columns, rows))
        return from_compressed(values.data, values.indices, values.indptr, rows)

    def parts(self) -> list["Node"]:
        return list(map(Node.of, self.raw.value)) if self._is(RObjectType.VEC) else []

    def named(self) -> dict[str, "Node"]:
        """List the elements of a list, a saved workspace, an environment or a Bioconductor list."""
        if self._is(RObjectType.LIST):
            return dict(_pairs(self.raw))
        if self._is(RObjectType.ENV):
            frames = [self.raw.value.frame, *(self.raw.value.hash_table.value or ())]
            return {name: node for frame in frames for name, node in _pairs(frame)}
        if self._is(RObjectType.S4):
            return (self.slot("listData") or self.slot("data") or self.slot(".xData")).named()
        parts = self.parts()
        names = self.slot("names").texts() or [""] * len(parts)
        return {names[at] or str(at + 1): part for at, part in enumerate(parts)}

    def texts(self) -> list[str]:
        return [_text(each) for each in self.raw.value] if self._is(RObjectType.STR) else []

    def numbers(self) -> Any:
        """Return a vector, or a matrix if it has dimensions. Missing values become NaN."""
        values = self.raw.value
        if np.ma.is_masked(values):
            values = values.astype(float).filled(np.nan)
        dimensions = self.slot("dim")
        return np.asarray(values).reshape(dimensions.raw.value if dimensions else -1, order="F")

    def names_along(self, axis: int) -> list[str]:
        parts = (self.slot("dimnames") or self.slot("Dimnames")).parts()
        return parts[axis].texts() if parts else []

    def columns(self) -> dict[str, Any]:
        """Return those columns of a data frame that are plain vectors."""
        vectors = {name: part.vector() for name, part in self.named().items()}
        return {name: vector for name, vector in vectors.items() if vector is not None}

    def vector(self) -> Any:
        if self._is(RObjectType.STR):
            return np.array(self.texts(), object)
        if self.slot("dim") or not self._is(RObjectType.REAL, RObjectType.INT, RObjectType.LGL):
            return None
        if "factor" in self.classes:
            codes = np.ma.filled(self.raw.value, 0) - 1
            return pd.Categorical.from_codes(codes, pd.Index(self.slot("levels").texts()))
        return self.numbers()

    def _is(self, *types: RObjectType) -> bool:
        return self.raw is not None and self.raw.info.type in types


def _followed(raw: Any) -> Any:
    return raw.referenced_object if raw is not None and raw.info.type is RObjectType.REF else raw


def _pairs(raw: Any) -> Iterator[tuple[str, Node]]:
    while raw is not None and raw.info.type is RObjectType.LIST:
        tag, (head, raw) = _followed(raw.tag), raw.value
        yield "" if tag is None else _text(tag.value), Node.of(head)


def _text(raw: Any) -> str:
    if raw.value is None:
        return "NA"
    return str(raw.value.decode("cp1252" if raw.info.gp & CharFlags.LATIN1 else "utf-8", "replace"))
