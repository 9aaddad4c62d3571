"""Inner products between cells. At a fifth non-zero, dense tiles are far quicker than sparse."""

from collections.abc import Callable
from itertools import product

import numpy as np
from sklearn.utils import gen_batches

from workflow_lib._base.types import Csr, Floats
from workflow_lib._data.dataset import rows_of
from workflow_lib._paper.baselines.threads import map_in_threads

_TILE_CELLS = 768


def visit_products(X: Csr, visit: Callable[[slice, slice, Floats], None]) -> None:
    """Call ``visit(rows, columns, tile)`` on each tile of X X', from several threads."""
    tiles = list(gen_batches(X.shape[0], _TILE_CELLS))

    def multiply(first: int) -> None:
        rows, left = tiles[first], rows_of(X, tiles[first]).toarray()
        visit(rows, rows, left @ left.T)
        room = np.empty_like(left)
        for columns in tiles[first + 1 :]:
            right = rows_of(X, columns).toarray(out=room[: columns.stop - columns.start])
            products = left @ right.T
            visit(rows, columns, products)
            visit(columns, rows, products.T)

    map_in_threads(multiply, range(len(tiles)))


def inner_products(X: Csr) -> Floats:
    """X X' as float64, multiplied in the precision of ``X``."""
    products = np.empty((X.shape[0], X.shape[0]))

    def store(rows: slice, columns: slice, tile: Floats) -> None:
        products[rows, columns] = tile

    visit_products(X, store)
    return products


def cross_products(X: Csr, Y: Csr) -> Floats:
    """X Y' as float64, multiplied in the precision of ``X``."""
    products = np.empty((X.shape[0], Y.shape[0]))

    def multiply(tile: tuple[slice, slice]) -> None:
        products[tile] = rows_of(X, tile[0]).toarray() @ rows_of(Y, tile[1]).toarray().T

    map_in_threads(multiply, product(*(gen_batches(size, _TILE_CELLS) for size in products.shape)))
    return products
