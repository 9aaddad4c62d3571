"""Arrays as compact JSON, exact to the bit."""

import base64
import zlib
from typing import Any

import numpy as np


def packed(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return value
    data = base64.b64encode(zlib.compress(value.tobytes(), 1)).decode()
    return {"dtype": value.dtype.str, "shape": list(value.shape), "zlib": data}


def unpacked(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    dtype, shape = np.dtype(value["dtype"]), value["shape"]
    size = int(np.prod(shape)) * dtype.itemsize
    try:
        data = zlib.decompressobj().decompress(base64.b64decode(value["zlib"]), size + 1)
    except zlib.error as error:
        raise ValueError(error) from None
    return np.frombuffer(data, dtype).reshape(shape).copy()
