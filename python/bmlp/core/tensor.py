"""Boolean matrix algebra on dense tensors, under the names of the paper's PyTorch package.

An entry above zero is true. A result holds zeros and ones, with the library, type and device of
the first argument. With no argument to follow, it is a PyTorch tensor of `D_TYPE` on `GPU_DEVICE`,
or a NumPy array where PyTorch is not installed.
"""

from __future__ import annotations

import csv
import operator
from collections.abc import Callable

import numpy as np

from bmlp._errors import DataError
from bmlp._files import Path
from bmlp._relation import Relation
from bmlp._worker import Array
from bmlp.core._dense import (
    D_TYPE,
    GPU_DEVICE,
    Tensor,
    like,
    resized,
    saturate,
    to_relation,
    to_truths,
    truths,
)

__all__ = [
    "D_TYPE",
    "GPU_DEVICE",
    "IE",
    "RMS",
    "SMP",
    "add",
    "addI",
    "identity",
    "intersection",
    "load",
    "mul",
    "negate",
    "new",
    "resize",
    "save",
    "square",
    "transpose",
]


def _matrix(tensor: Tensor, square: bool = False) -> Array:
    values = truths(tensor)
    if values.ndim != 2 or (square and values.shape[0] != values.shape[1]):
        raise ValueError(f"expected a {'square ' * square}matrix, not the shape {values.shape}")
    return values


def _need_chain(left: Array, right: Array) -> None:
    if left.shape[-1:] != right.shape[:1]:
        raise ValueError(f"the shapes {left.shape} and {right.shape} cannot be multiplied")


def mul(M1: Tensor, M2: Tensor) -> Tensor:
    """Returns the Boolean product. Either side may be a vector."""
    left, right = truths(M1), truths(M2)
    _need_chain(left, right)
    product = to_relation(left) @ to_relation(right[:, None] if right.ndim == 1 else right)
    return like(to_truths(product).reshape(left.shape[:-1] + right.shape[1:]), M1)


def square(M: Tensor) -> Tensor:
    """Returns the product of a matrix and itself."""
    relation = to_relation(_matrix(M, square=True))
    return like(to_truths(relation @ relation), M)


def _elementwise(combine: Callable[[Relation, Relation], Relation], a: Tensor, b: Tensor) -> Tensor:
    left, right = np.broadcast_arrays(truths(a), truths(b))
    return like(to_truths(combine(to_relation(left), to_relation(right))).reshape(left.shape), a)


def add(M1: Tensor, M2: Tensor) -> Tensor:
    """Returns the union."""
    return _elementwise(operator.or_, M1, M2)


def intersection(M1: Tensor, M2: Tensor) -> Tensor:
    """Returns the entries that are true in both."""
    return _elementwise(operator.and_, M1, M2)


def transpose(M: Tensor) -> Tensor:
    """Returns a copy with rows and columns swapped."""
    return like(to_truths(to_relation(_matrix(M)).T), M)


def addI(M: Tensor) -> Tensor:
    """Returns the union of a square matrix and the identity."""
    return add(M, np.eye(len(_matrix(M, square=True)), dtype=bool))


def negate(M: Tensor) -> Tensor:
    """Returns the complement."""
    values = truths(M)
    return like(to_truths(~to_relation(values)).reshape(values.shape), M)


def identity(dim: int) -> Tensor:
    """Returns the identity matrix."""
    return like(np.eye(dim, dtype=bool))


def new(nrows: int, ncols: int | None = None) -> Tensor:
    """Returns a matrix of zeros, or a vector if `ncols` is left out."""
    return like(np.zeros(nrows if ncols is None else (nrows, ncols), bool))


def resize(M: Tensor, nrows: int, ncols: int) -> Tensor:
    """Returns a matrix cut down, or filled out with zeros, at the right and the bottom."""
    return like(resized(_matrix(M), nrows, ncols), M)


def RMS(P1: Tensor, P2: Tensor | None = None) -> Tensor:
    """Returns the least R with R = P1 + P2 R: with no P2, the transitive closure of P1."""
    if P2 is None:
        return like(to_truths(to_relation(_matrix(P1, square=True)).closure()), P1)
    step, base = _matrix(P2, square=True), _matrix(P1)
    _need_chain(step, base)
    return like(to_truths(to_relation(step).closure(reflexive=True) @ to_relation(base)), P1)


def SMP(V: Tensor, R1: Tensor) -> Tensor:
    """Returns all that R1 reaches in one step or more, from a vector or from each row of V."""
    starts, step = truths(V), _matrix(R1, square=True)
    _need_chain(starts, step)
    return like(to_truths(to_relation(step).reach(to_relation(starts))).reshape(starts.shape), V)


def IE(
    V: Tensor, R1: Tensor, R2: Tensor, T: Tensor | None = None, localised: bool = False
) -> tuple[Tensor, int]:
    """Returns all that follows from each row of V, and the number of rounds that added something.

    A step fires once all that it needs is there, and adds what it makes.

    Args:
        V: What each trial starts with.
        R1: What each step needs, in a column for each step. If its shape rules that out, in a row.
        R2: What each step makes, in a row for each step.
        T: For each trial, the steps that never fire.
        localised: R1 and R2 are the paths of files that `save` wrote.
    """
    needs, makes = (_read(R1), _read(R2)) if localised else (_matrix(R1), _matrix(R2))
    if needs.shape[1] == len(makes):
        needs = needs.T
    elif len(needs) != len(makes):
        raise ValueError(
            f"R1 and R2 have the shapes {needs.shape} and {makes.shape}, so differ in steps"
        )
    starts = _matrix(V)
    trials, steps, things = len(starts), len(makes), max(needs.shape[1], makes.shape[1])
    given = [
        resized(starts, trials, things),
        resized(needs, steps, things),
        resized(makes, steps, things),
    ]
    if T is not None:
        given.append(resized(_matrix(T), trials, steps))
    saturated, rounds = saturate(given)
    return like(saturated, V), rounds


def save(matrix: Tensor, file_path: Path) -> None:
    """Writes a matrix as CSV: a header, a row with the shape, and a row for each true entry."""
    values = _matrix(matrix)
    with open(file_path, "w", newline="", encoding="ascii") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerows([("attribute", "row", "col"), ("dim", *values.shape)])
        table.writerows(("elem", *entry) for entry in np.argwhere(values).tolist())


def load(file_path: Path) -> Tensor:
    """Reads a matrix that `save` wrote."""
    return like(_read(file_path))


def _read(path: Path) -> Array:
    table = Relation(path, "attribute", "row", "col")
    shapes, entries = list(table["dim"]), table["elem"].to_numpy()
    if len(shapes) != 1 or len(entries) != len(table) - 1:
        raise DataError(f"{path}: expected one row of 'dim', and otherwise rows of 'elem'")
    try:
        values = np.zeros(shapes[0], bool)
        if len(entries):
            values.flat[np.ravel_multi_index(tuple(entries.T), values.shape)] = True
    except (TypeError, ValueError):
        raise DataError(f"{path}: each row and col is a whole number within the dim") from None
    return values
