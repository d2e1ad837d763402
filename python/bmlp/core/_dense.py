"""Dense tensors of zeros and ones, as relations over their indices and back."""

from __future__ import annotations

import importlib
import importlib.util
from typing import Any

import numpy as np

from bmlp import _worker
from bmlp._relation import Relation, wrap
from bmlp._worker import Array

Tensor = Any
"""A PyTorch tensor or a NumPy array."""

torch: Any = importlib.import_module("torch") if importlib.util.find_spec("torch") else None

D_TYPE: Any = np.float16 if torch is None else torch.float16
GPU_DEVICE = "cpu"
if torch is not None and torch.cuda.is_available():
    GPU_DEVICE = f"cuda:{torch.cuda.current_device()}"


def _is_torch(value: object) -> bool:
    return torch is not None and isinstance(value, torch.Tensor)


def truths(tensor: Tensor) -> Array:
    """Returns where a tensor is above zero."""
    if not _is_torch(tensor):
        return np.asarray(np.asarray(tensor) > 0)
    dense = tensor.detach() if tensor.layout == torch.strided else tensor.detach().to_dense()
    return np.asarray((dense > 0).cpu().numpy())


def like(values: Array, model: Tensor = None) -> Tensor:
    """Returns Booleans with the library, type and device of a model, or else the defaults."""
    if _is_torch(model):
        return torch.from_numpy(values.copy()).to(model.device, model.dtype)
    if isinstance(model, np.ndarray):
        return values.astype(model.dtype)
    if torch is None:
        return values.astype(D_TYPE)
    return torch.from_numpy(values.copy()).to(GPU_DEVICE, D_TYPE)


def to_relation(values: Array) -> Relation:
    """Takes a Boolean matrix, or a vector as a matrix of one row."""
    if values.ndim not in (1, 2):
        raise ValueError(f"expected a vector or a matrix, not the shape {values.shape}")
    matrix = np.atleast_2d(values)
    rows, cols = matrix.shape
    packed = np.zeros((rows, (cols + 63) // 64 * 8), np.uint8)
    packed[:, : (cols + 7) // 8] = np.packbits(matrix, axis=1, bitorder="little")
    return wrap(_worker.make("from_bits", arrays=[packed], rows=rows, cols=cols))


def to_truths(relation: Relation) -> Array:
    reply = _worker.call("to_bits", [relation._handle])
    rows, cols = reply.value
    packed = reply.arrays[0].reshape(rows, (cols + 63) // 64 * 8)
    return np.unpackbits(packed, axis=1, count=cols, bitorder="little").view(bool)


def saturate(matrices: list[Array]) -> tuple[Array, int]:
    """Takes the starts, needs, makes and perhaps what is off. Also returns the rounds."""
    handles = [to_relation(matrix)._handle for matrix in matrices]
    made = _worker.make("saturate", handles, every_row=True)
    return to_truths(wrap(made)), made[1]["rounds"]


def resized(values: Array, rows: int, cols: int) -> Array:
    kept = values[:rows, :cols]
    return np.pad(kept, [(0, rows - kept.shape[0]), (0, cols - kept.shape[1])])
