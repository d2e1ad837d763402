"""SuiteSparse:GraphBLAS through its C interface: semi-naive, with a complemented mask."""

from collections.abc import Callable
from typing import Any

import numpy as np
from suitesparse_graphblas import ffi, initialize, lib  # type: ignore[import-untyped]

from bench.peers.protocol import Job
from bench.peers.tables import Indices, Relations, read_relations, write_rows

# Up to this many cells the known answers are a bitmap, so that a round costs only its delta.
BITMAP_CELLS = 2**32


def call(function: Any, *arguments: object) -> None:
    if (code := function(*arguments)) != lib.GrB_SUCCESS:
        raise RuntimeError(f"{function.__name__} returned {code}")


def pointer(array: Indices) -> Any:
    return ffi.from_buffer("GrB_Index[]", array)


def true() -> Any:
    scalar = ffi.gc(ffi.new("GrB_Scalar*"), lib.GrB_Scalar_free)
    call(lib.GrB_Scalar_new, scalar, lib.GrB_BOOL)
    call(lib.GrB_Scalar_setElement_BOOL, scalar[0], True)
    return scalar


class Matrix:
    """A Boolean matrix of which only the structure matters."""

    def __init__(self, rows: int, columns: int, pairs: Indices | None = None) -> None:
        self.rows, self.columns = rows, columns
        self._owner = ffi.gc(ffi.new("GrB_Matrix*"), lib.GrB_Matrix_free)
        call(lib.GrB_Matrix_new, self._owner, lib.GrB_BOOL, rows, columns)
        self.handle = self._owner[0]
        if pairs is not None:
            i, j = np.ascontiguousarray(pairs.T, dtype=np.uint64)
            value = true()
            call(lib.GxB_Matrix_build_Scalar, self.handle, pointer(i), pointer(j), value[0], len(i))

    def count(self) -> int:
        entries = ffi.new("GrB_Index*")
        call(lib.GrB_Matrix_nvals, entries, self.handle)
        return int(entries[0])

    def times(self, other: "Matrix", unless: "Matrix | None" = None) -> "Matrix":
        product = Matrix(self.rows, other.columns)
        mask, how = (unless.handle, lib.GrB_DESC_RSC) if unless else (ffi.NULL, ffi.NULL)
        semiring = lib.GxB_ANY_PAIR_BOOL
        call(lib.GrB_mxm, product.handle, mask, ffi.NULL, semiring, self.handle, other.handle, how)
        return product

    def transposed(self) -> "Matrix":
        result = Matrix(self.columns, self.rows)
        call(lib.GrB_transpose, result.handle, ffi.NULL, ffi.NULL, self.handle, ffi.NULL)
        return result

    def fill(self, mask: "Matrix", how: Any = None) -> None:
        """Sets the cells that `mask` has, or with GrB_DESC_SC those that it lacks."""
        everything = (lib.GrB_ALL, self.rows, lib.GrB_ALL, self.columns)
        how = how or lib.GrB_DESC_S
        call(lib.GrB_Matrix_assign_BOOL, self.handle, mask.handle, ffi.NULL, True, *everything, how)

    def drop_diagonal(self) -> None:
        arguments = (self.handle, ffi.NULL, ffi.NULL, lib.GrB_OFFDIAG, self.handle, 0, ffi.NULL)
        call(lib.GrB_Matrix_select_INT64, *arguments)

    def prefer_bitmap(self) -> None:
        call(lib.GrB_Matrix_set_INT32, self.handle, lib.GxB_BITMAP, lib.GxB_SPARSITY_CONTROL)

    def row_lists(self) -> list[Indices]:
        i, j = np.empty((2, self.count()), dtype=np.uint64)
        room = ffi.new("GrB_Index*", len(i))
        call(lib.GrB_Matrix_extractTuples_BOOL, pointer(i), pointer(j), ffi.NULL, room, self.handle)
        return list(np.split(j, np.searchsorted(i, np.arange(1, self.rows, dtype=np.uint64))))


def fixpoint(delta: Matrix, step: Callable[[Matrix, Matrix], Matrix]) -> Matrix:
    """Applies step(delta, known), which gives only what is new, until nothing is."""
    known = Matrix(delta.rows, delta.columns)
    cells = delta.rows * delta.columns
    while delta.count():
        known.fill(delta)
        if known.count() == cells:
            break
        if cells <= BITMAP_CELLS and known.count() * 100 > cells:
            known.prefer_bitmap()
        delta = step(delta, known)
    return known


def follow(start: Matrix, edge: Matrix) -> Matrix:
    return fixpoint(start, lambda delta, known: delta.times(edge, unless=known))


def same_generation(edge: Matrix) -> Matrix:
    parent = edge.transposed()
    siblings = parent.times(edge)
    siblings.drop_diagonal()
    return fixpoint(siblings, lambda delta, known: parent.times(delta).times(edge, unless=known))


def is_foreign(contains: Matrix, adjoins: Matrix) -> Matrix:
    part_of = adjoins.transposed()
    part_of.fill(adjoins)
    part_of.fill(follow(contains, contains).transposed().times(part_of))
    foreign = Matrix(contains.rows, contains.columns)
    foreign.prefer_bitmap()
    foreign.fill(part_of, lib.GrB_DESC_SC)
    return foreign


def tasks(relations: Relations) -> dict[str, Callable[[], Matrix]]:
    n = relations.size
    m = {name: Matrix(n, n, pairs) for name, pairs in relations.pairs.items()}
    start = Matrix(1, n, np.array([[0, relations.start]]))
    return {
        "closure": lambda: follow(m["edge"], m["edge"]),
        "reach": lambda: follow(start.times(m["edge"]), m["edge"]),
        "generation": lambda: same_generation(m["edge"]),
        "foreign": lambda: is_foreign(m["contains"], m["adjoins"]),
    }


def main() -> None:
    initialize(blocking=False, memory_manager="c")
    job = Job.read()
    relations = read_relations(job.source)
    answer = job.measure(tasks(relations)[job.task], Matrix.count)
    if job.output:
        write_rows(job.output, relations.names, answer.row_lists())


if __name__ == "__main__":
    main()
