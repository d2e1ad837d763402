"""Relations, and their algebra."""

from __future__ import annotations

import dataclasses
import operator
import os
from collections.abc import Hashable, Iterable, Iterator, Sequence, Set
from typing import TYPE_CHECKING, Any, Literal

from bmlp import _column_types, _display, _export, _files, _rdf, _sources, _worker
from bmlp._column_types import Candidates
from bmlp._constants import Constant, Constants, Kind
from bmlp._errors import DataError, MissingValueError, require
from bmlp._files import File, Path
from bmlp._remote import RemoteRelation
from bmlp._worker import Array, Handle

if TYPE_CHECKING:
    import networkx
    import pandas
    import pyarrow
    import rdflib
    import scipy.sparse


class Relation(RemoteRelation, Set[Any]):
    """An immutable set of facts, of any arity, with named columns.

    A fact is a tuple, except that a relation of arity one is a set of constants. The operators are
    those of a set, with `~` for the complement, `@` for the product and `.T` for the transpose.
    They match columns by place.

    Args:
        data: A pandas or Polars data frame, an Arrow table, an iterable of facts, an array with a
            fact in each row, a SciPy or Boolean matrix, a NetworkX or rdflib graph, or a path or
            `File`.
        columns: The columns to take, by name or by place from 0. For data whose columns have no
            names, the names to give them.
        dropna: Leaves out rows with a missing value, which are otherwise an error.
        reading: For a path, the options of `File`.

    >>> edge = Relation([("a", "b"), ("b", "c")], "src", "dst")
    >>> edge @ edge
    Relation(src, dst) with 1 fact
      'a'  'c'
    """

    __slots__ = ("__weakref__",)

    def __init__(self, data: Any, /, *columns: Any, dropna: bool = False, **reading: Any):
        columns = _sources.listed(columns)
        if isinstance(data, str | os.PathLike | File):
            file = data if isinstance(data, File) else File(data)
            reading |= {"columns": columns} if columns else {}
            made, _ = of_file(dataclasses.replace(file, **reading), dropna=dropna)
        elif reading:
            raise TypeError(f"the option {next(iter(reading))!r} is for a file")
        elif isinstance(data, Relation):
            made = data.project(*columns) if columns else data
        else:
            made = of_facts(_sources.facts_of(data, columns, dropna))
        for slot in RemoteRelation.__slots__:
            setattr(self, slot, getattr(made, slot))

    def __iter__(self) -> Iterator[Any]:
        return _export.facts(self)

    def __contains__(self, fact: object) -> bool:
        values = (fact,) if self.arity == 1 else fact
        if not isinstance(values, tuple) or len(values) != self.arity:
            return False
        try:
            constants = Constants.of(values)
        except (TypeError, MissingValueError):
            return False
        bound = list(range(self.arity))
        return bool(_worker.call("select", [self._handle], constants, bound=bound).value["count"])

    def __getitem__(self, key: Any) -> Relation:
        """`r["a"]` is the rest of each fact that starts with "a"; `r[:, "b"]` fixes any column."""
        parts = key if isinstance(key, tuple) else (key,)
        if not any(isinstance(part, slice) for part in parts):
            parts = (key, *[slice(None)] * (self.arity - 1))
        if len(parts) != self.arity:
            raise IndexError(f"the key has {len(parts)} parts for {self.arity} columns")
        if any(isinstance(part, slice) and part != slice(None) for part in parts):
            raise IndexError("the only slice of a relation is a bare ':'")
        free = [k for k, part in enumerate(parts) if isinstance(part, slice)]
        bound = [k for k in range(self.arity) if k not in free]
        values = Constants.of([parts[k] for k in bound])
        found = self._derived("select", free, arrays=values, bound=bound)
        # A tuple may be a node, but is more often a mistaken test of a whole fact.
        if not found and parts[0] is key and isinstance(key, tuple) and key in self:
            raise IndexError(f"test a whole fact with `{key!r} in relation`")
        return found

    def _derived(
        self, op: str, places: Iterable[int], arrays: Sequence[Array] = (), **params: Any
    ) -> Relation:
        """Returns the result of an operation, whose columns are some of this relation's."""
        places = list(places)
        return wrap(
            _worker.make(op, [self._handle], arrays, **params),
            [self._columns[k] for k in places],
            [self._types[k] for k in places],
        )

    def _need_arity(self, what: str, *arities: int) -> None:
        if self.arity not in arities:
            raise ValueError(
                f"{what} needs a relation of arity {' or '.join(map(str, arities))}, and this has "
                f"the columns {self._columns}; project() chooses among them"
            )

    def _like(self, other: Set[Any]) -> Relation:
        """Returns any set as a relation, with this one's arity if that is in doubt."""
        if isinstance(other, Relation):
            return other
        if self.arity == 1:
            return of_facts(_sources.values_of(other, self._columns[0]))
        return Relation(other) if other else self - self

    def _combine(self, how: str, other: object, reflected: bool = False) -> Relation:
        if not isinstance(other, Set):
            return NotImplemented  # type: ignore[no-any-return]
        other = self._like(other)
        if other.arity != self.arity:
            raise ValueError(f"the {how} needs one arity, not {self.arity} and {other.arity}")
        operands = [other._handle, self._handle] if reflected else [self._handle, other._handle]
        types = self._types
        if how == "union" or reflected:
            types = tuple(map(_column_types.merged, zip(types, other._types, strict=True)))
        return wrap(_worker.make("combine", operands, how=how), self._columns, types)

    def __or__(self, other: Set[Any]) -> Relation:
        return self._combine("union", other)

    def __and__(self, other: Set[Any]) -> Relation:
        return self._combine("intersection", other)

    def __sub__(self, other: Set[Any]) -> Relation:
        return self._combine("difference", other)

    def __rsub__(self, other: Iterable[Any]) -> Relation:
        return self._combine("difference", other, reflected=True)

    def __xor__(self, other: Set[Any]) -> Relation:
        return (self | other) - (self & other) if isinstance(other, Set) else NotImplemented

    def __ror__(self, other: Iterable[Any]) -> Relation:
        return self._combine("union", other)

    def __rand__(self, other: Iterable[Any]) -> Relation:
        return self._combine("intersection", other)

    def __rxor__(self, other: Iterable[Any]) -> Relation:
        return self ^ other if isinstance(other, Set) else NotImplemented

    def isdisjoint(self, other: Iterable[Any]) -> bool:
        return not self & (other if isinstance(other, Set) else set(other))

    def _is_subset(self, other: Set[Any], reflected: bool = False) -> bool:
        small, large = (other, self) if reflected else (self, other)
        if not small or len(small) > len(large):
            return not small
        try:
            other = self._like(other)
        except (TypeError, ValueError):  # Some of its members cannot be facts.
            return all(fact in large for fact in small)
        operands = [other._handle, self._handle] if reflected else [self._handle, other._handle]
        return other.arity == self.arity and bool(_worker.call("subset", operands).value)

    # Set derives ==, < and > from these two and from the lengths.
    def __le__(self, other: Set[Any]) -> bool:
        return self._is_subset(other) if isinstance(other, Set) else NotImplemented

    def __ge__(self, other: Set[Any]) -> bool:
        return self._is_subset(other, reflected=True) if isinstance(other, Set) else NotImplemented

    def __invert__(self) -> Relation:
        """Returns all the facts over the relation's `domain` that it lacks."""
        return self._derived("complement", range(self.arity))

    def __matmul__(self, other: Relation) -> Relation:
        """Joins the last column to the other's first, and drops both."""
        if not isinstance(other, Relation):
            return NotImplemented
        self._need_arity("@", 1, 2)
        other._need_arity("@", 1, 2)
        if other.arity == 1:
            return other @ self.T if self.arity == 2 else (self & other).project()
        return self._then("product", other, [self._handle, other._handle])

    def _then(self, op: str, other: Relation, operands: list[Handle]) -> Relation:
        """Returns a result that has this relation's last column replaced by the other's."""
        columns = (*self._columns[:-1], other._columns[-1])
        if len(set(columns)) < len(columns):
            columns = _sources.default_names(len(columns))
        return wrap(_worker.make(op, operands), columns, (*self._types[:-1], other._types[-1]))

    @property
    def T(self) -> Relation:
        """The facts reversed. The names stay in place, so an edge still goes from src to dst."""
        return self.project(*reversed(range(self.arity))).rename(*self._columns)

    def project(self, *columns: Any) -> Relation:
        """Returns the distinct facts of some columns, given by name or place, in that order."""
        columns = _sources.listed(columns)
        places = _sources.find_columns(columns, self._columns) if columns else []
        if len(set(places)) < len(places):
            raise ValueError("a column is listed twice")
        return self._derived("project", places, columns=places)

    def rename(self, *columns: str) -> Relation:
        """Returns the same facts under other names, one for each column."""
        if len(columns) != self.arity:
            raise ValueError(f"there are {len(columns)} names for {self.arity} columns")
        renamed = Relation(self)
        renamed._columns = tuple(map(str, columns))
        return renamed

    def closure(
        self, *, reflexive: bool = False, method: Literal["auto", "squaring"] = "auto"
    ) -> Relation:
        """Returns the pairs that a path of one step or more joins: the paper's RMS.

        Args:
            reflexive: Also relates each constant to itself.
            method: "squaring" is the paper's Algorithm 1, and "auto" the fastest way.
        """
        self._need_arity("closure", 2)
        if method not in ("auto", "squaring"):
            raise ValueError(f"method is 'auto' or 'squaring', not {method!r}")
        kinds = [{type.kind for type in types} for types in self._types]
        if {Kind.INT} in kinds and {Kind.FLOAT} in kinds:
            floats = kinds.index({Kind.FLOAT})
            raise DataError(
                f"column {self._columns[floats]!r} holds floats and {self._columns[1 - floats]!r} "
                'integers, and 2.0 does not join with 2; cast the floats with astype("int64")'
            )
        squaring = method == "squaring"
        return self._derived("closure", (0, 1), reflexive=bool(reflexive), squaring=squaring)

    def reach(self, starts: Iterable[Constant]) -> Relation:
        """Returns all that some constants lead to, in one step or more: the paper's SMP.

        `starts` may also be a relation of (case, start), which gives one of (case, reached).
        """
        self._need_arity("reach", 2)
        if not isinstance(starts, Relation):
            starts = of_facts(_sources.values_of(starts, "starts"))
        starts._need_arity("starts", 1, 2)
        return starts._then("reach", self, [self._handle, starts._handle])

    def saturate(
        self, needs: Relation, makes: Relation, *, off: Relation | None = None
    ) -> Relation:
        """Returns these items and all that follows from them, as BMLP-IE does.

        A step fires once every item that it needs is there, and adds those that it makes. This
        relation is a set of items, or one of (case, item) for many cases at once.

        Args:
            needs: A relation of (step, item). A step with no fact here always fires.
            makes: A relation of (step, item).
            off: The steps that never fire: a set, or a relation of (case, step).
        """
        needs, makes = Relation(needs), Relation(makes)
        given = [self] if off is None else [self, Relation(off)]
        for relation in given:
            relation._need_arity("saturate", 1, 2)
        for relation in (needs, makes):
            relation._need_arity("a table of steps", 2)
        made = _worker.make("saturate", [r._handle for r in (self, needs, makes, *given[1:])])
        cases = [relation for relation in given if relation.arity == 2]
        columns = [relation._columns[0] for relation in cases[:1]] + [self._columns[-1]]
        types = [_column_types.merged(relation._types[0] for relation in cases)] * bool(cases)
        return wrap(
            made, columns, [*types, _column_types.merged([self._types[-1], makes._types[1]])]
        )

    def path(self, source: Constant, target: Constant) -> list[Constant] | None:
        """Returns a shortest path of one step or more, with both ends, or None if there is none."""
        self._need_arity("path", 2)
        arrays = _worker.call("path", [self._handle], Constants.of([source, target])).arrays
        return Constants.received(arrays).to_list() or None

    def counts(self, column: Hashable = 0) -> Relation:
        """Relates each value of a column to its number of facts. `dict` takes the result."""
        (k,) = _sources.find_columns([column], self._columns)
        made = _worker.make("counts", [self._handle], column=k)
        return wrap(made, (self._columns[k], "count"), (self._types[k], ()))

    def domain(self, column: Hashable = 0) -> list[Constant]:
        """Returns the constants that a column ranges over, whether or not a fact has them.

        They are all those of the data or the program that the relation came from.
        """
        (k,) = _sources.find_columns([column], self._columns)
        return Constants.received(_worker.call("domain", [self._handle], column=k).arrays).to_list()

    def to_pandas(self) -> pandas.DataFrame:
        """Returns the facts as a data frame, or raises `MemoryLimitError` before it begins."""
        return _export.to_pandas(self)

    def to_arrow(self) -> pyarrow.Table:
        """Returns the facts as a table, or raises `MemoryLimitError` before it begins."""
        return _export.to_arrow(self)

    def to_numpy(self) -> Array:
        """Returns an array with a fact in each row, of objects unless all are numbers of a type."""
        return _export.to_numpy(self)

    def to_scipy(
        self, rows: Sequence[Constant] | None = None, columns: Sequence[Constant] | None = None
    ) -> scipy.sparse.csr_array[Any]:
        """Returns a Boolean adjacency matrix.

        Args:
            rows: The constant of each row; facts about others are left out. The default is
                `domain(0)`, so a relation that came from a matrix keeps its indices.
            columns: The same for the columns. The default is `rows`, or else `domain(1)`.
        """
        self._need_arity("to_scipy", 2)
        if columns is None:
            columns = self.domain(1) if rows is None else rows
        axes = [self.domain(0) if rows is None else rows, columns]
        matrix: scipy.sparse.csr_array[Any] = _export.to_scipy(self, axes)
        return matrix

    def to_networkx(self) -> networkx.DiGraph:
        """Returns a directed graph, with a node for each constant of the domains."""
        self._need_arity("to_networkx", 2)
        _export.check_room(self, 200)
        graph = require("networkx", "to_networkx").DiGraph()
        graph.add_nodes_from(self.domain(0) + self.domain(1))
        graph.add_edges_from(self)
        return graph

    def to_rdflib(self) -> rdflib.Graph:
        """Returns a relation of (subject, predicate, object) as an RDF graph."""
        self._need_arity("to_rdflib", 3)
        _export.check_room(self, 1000)
        graph: rdflib.Graph = _rdf.to_graph(self)
        return graph

    def batches(self, size: int = _export.BATCH) -> pyarrow.RecordBatchReader:
        """Streams the facts as Arrow batches of at most `size` rows, in bounded memory."""
        if operator.index(size) < 1:
            raise ValueError(f"a batch has one row or more, not {size}")
        return _export.batches(self, min(operator.index(size), 2**30))

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.batches().__arrow_c_stream__(requested_schema)

    def write(
        self,
        path: Path,
        *,
        name: str | None = None,
        format: str | None = None,
        header: bool | None = None,
        numbers: Literal["typed", "value"] | None = None,
        allow_formulas: bool = False,
    ) -> None:
        """Streams the facts to a file, which is replaced whole or not at all.

        Args:
            path: Its extension gives the format, and .gz or .zst compresses it.
            name: The predicate, in formats that have one. The default is the file's name.
            format: Overrides the extension, as "csv" does.
            header: Whether a table starts with one.
            numbers: "typed" lets a column hold texts such as "1.10", and "value" floats among
                texts, to be read back with the same option.
            allow_formulas: Writes cells that a spreadsheet would run without a warning.
        """
        name = name or os.path.basename(path).partition(".")[0]
        file = _files.described(
            File(path, name=name, format=format, header=header, numbers=numbers)
        )
        file["allow_formulas"] = bool(allow_formulas)
        like = Constants.of(list(map(_column_types.example, self._types)))
        _worker.call("write", [self._handle], like, file=file, columns=self._columns)

    def save(self, path: Path) -> None:
        """Writes a compressed matrix, which `load`, Prolog and Go read. Names are not kept."""
        self._need_arity("save", 1, 2)
        _worker.call("save", [self._handle], path=_files.absolute(path))

    @staticmethod
    def load(path: Path) -> Relation:
        """Reads a matrix that `save`, Prolog or Go wrote."""
        return wrap(_worker.make("load", path=_files.absolute(path)))

    def plot(self, path: Path | None = None, *, title: str | None = None) -> bytes:
        """Returns a PNG picture of where the facts lie in the matrix, and writes it to any path."""
        self._need_arity("plot", 1, 2)
        title = ", ".join(self._columns) if title is None else title
        png = _worker.call("plot", [self._handle], title=title).arrays[0].tobytes()
        if path is not None:
            with open(path, "wb") as file:
                file.write(png)
        return png

    def __repr__(self) -> str:
        return _display.as_text(self)

    def _repr_html_(self) -> str:
        has_picture = self and self.arity == 2 and self._held
        return _display.as_html(self, self.plot() if has_picture else None)

    def __copy__(self) -> Relation:
        return self

    def __deepcopy__(self, memo: object) -> Relation:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        arrays = _worker.call("dump", [self._handle]).arrays
        return Relation._restore, (arrays, bool(self), self._columns, self._types)

    @staticmethod
    def _restore(
        arrays: list[Array], holds: bool, columns: tuple[str, ...], types: tuple[Candidates, ...]
    ) -> Relation:
        made = _worker.make("restore", arrays=arrays, arity=len(columns), holds=holds)
        return wrap(made, columns, types)


def wrap(
    made: tuple[Handle, Any],
    columns: Iterable[str] | None = None,
    types: Iterable[Candidates] | None = None,
) -> Relation:
    """Returns the relation that `_worker.make` has made."""
    relation, (handle, summary) = Relation.__new__(Relation), made
    arity = summary["arity"]
    relation._handle, relation._count, relation._held = handle, summary["count"], summary["held"]
    relation._columns = _sources.default_names(arity) if columns is None else tuple(columns)
    relation._types = ((),) * arity if types is None else tuple(types)
    return relation


def of_facts(facts: _sources.Facts) -> Relation:
    made = _worker.make(
        "from_columns",
        arrays=facts.arrays(),
        arity=len(facts.names),
        apart=facts.apart,
        holds=facts.holds,
    )
    return wrap(made, facts.names, facts.types)


def of_file(
    file: File, *, dropna: bool = False, program: dict[str, Any] | None = None
) -> tuple[Relation, list[Any]]:
    """Also returns the gaps, which only the facts for a `program` may have."""
    params: dict[str, Any] = {
        "file": _files.described(file),
        "dropna": bool(dropna),
        "for": program,
    }
    made = _worker.make("read", **params)
    names = made[1]["columns"]
    relation = wrap(made, names if names and len(set(names)) == len(names) else None)
    return relation, made[1]["gaps"] or []
