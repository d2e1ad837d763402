"""Goals answered on a Dask cluster, a part of the answers to each task.

A worker gets the program once, and computes only its own parts. Scheduling, and running a task
again when its worker dies, are Dask's.
"""

from __future__ import annotations

import contextlib
import functools
import operator
import pickle
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from bmlp import _export, _options, _worker
from bmlp._constants import Constant
from bmlp._errors import WorkerError, require
from bmlp._program import Program
from bmlp._relation import Relation
from bmlp._worker import Handle

if TYPE_CHECKING:
    from dask.dataframe import DataFrame
    from distributed import Client

__all__ = ["count", "query"]

# With several parts for each thread, one slow worker does not hold up the rest.
_PARTS_FOR_THREAD = 8
# Two columns of int64 make this about the 100 MB that Dask advises for a partition.
_ROWS_IN_PARTITION = 5_000_000
# As often as Dask runs a task again whose worker has died.
_RETRIES = 3


def count(
    program: Program,
    goal: str,
    /,
    *,
    client: Client | None = None,
    **values: Constant,
) -> int:
    """Returns the number of answers to a goal, as `Program.count` does.

    Raises:
        ProgramError: The goal cannot be computed in parts. It says why.
    """
    cluster = _Cluster(client, program, goal, values)
    return sum(cluster.gather(_count))


def query(
    program: Program,
    goal: str,
    /,
    *,
    client: Client | None = None,
    npartitions: int | None = None,
    **values: Constant,
) -> DataFrame:
    """Returns the answers to a goal as a Dask DataFrame, which computes them when it is used.

    The cluster first passes over the answers as matrices, to learn their number and types.

    Args:
        npartitions: The default gives partitions of about five million rows.

    Raises:
        ProgramError: The goal cannot be computed in parts. It says why.
    """
    if npartitions is not None and operator.index(npartitions) < 1:
        raise ValueError(f"npartitions is 1 or more, not {npartitions}")
    frames, dask = require("dask.dataframe", "bmlp.dask.query"), require("dask", "bmlp.dask.query")
    cluster = _Cluster(client, program, goal, values)
    surveys = cluster.gather(_survey)
    meta = _common_types([empty for rows, empty in surveys if rows] or [surveys[0][1]])
    rows = sum(rows for rows, _ in surveys)
    parts = npartitions or max(cluster.threads, -(-rows // _ROWS_IN_PARTITION))
    types = dask.delayed(meta, traverse=False)
    partition = dask.delayed(_partition, pure=True)
    tasks = [partition(cluster.job, index, parts, types) for index in range(parts)]
    # Dask would otherwise convert every column of objects to text, turning 7 into "7".
    with dask.config.set({"dataframe.convert-string": False}):
        frame: DataFrame = frames.from_delayed(tasks, meta, verify_meta=False)
    return frame


class _Cluster:
    """A client, and a future of the job that all its tasks share."""

    def __init__(self, client: Any, program: Program, goal: str, values: dict[str, Any]) -> None:
        if not isinstance(program, Program):
            raise TypeError(f"expected a bmlp.Program, not {type(program).__name__}")
        program._asking(goal, values)  # Checks their types before anything is sent.
        self.client = client or require("distributed", "bmlp.dask").get_client()
        self.threads = max(1, sum(self.client.nthreads().values()))
        settings = {
            name: _options.current()[name] for name in ("backend", "memory_limit", "timeout")
        }
        # A task, unlike scattered data, can be run again if every worker that has its result dies.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self.job = self.client.submit(
                _Job, pickle.dumps(program), goal, pickle.dumps(values), settings, pure=False
            )

    def gather(self, task: Any) -> list[Any]:
        parts = _PARTS_FOR_THREAD * self.threads
        futures = self.client.map(
            _attempt, range(parts), task=task, job=self.job, parts=parts, pure=False
        )
        try:
            results = self.client.gather(futures)
        except BaseException:
            self.client.cancel(futures)
            raise
        for result in results:
            if isinstance(result, ValueError):
                raise result
        return list(results)


def _attempt(index: int, task: Any, job: _Job, parts: int) -> Any:
    """Returns a fault in the goal, which Dask would otherwise log for every part."""
    try:
        return task(job, index, parts)
    except ValueError as fault:
        return fault


class _Job:
    """A program and a goal. It travels as bytes, and each worker compiles it once."""

    def __init__(self, program: bytes, goal: str, values: bytes, settings: dict[str, Any]) -> None:
        self._given = program, goal, values, settings
        self._lock = threading.Lock()
        self._opened: tuple[Program, Handle] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _Job, self._given

    @contextlib.contextmanager
    def opened(self) -> Iterator[tuple[Program, Handle]]:
        """Gives the program and its split goal, under the options for one task."""
        pickled, goal, values, settings = self._given
        # Dask does not count the memory of bmlp's worker process, so the worker is given Dask's
        # limit.
        worker = require("distributed", "bmlp.dask").get_worker()
        limit = settings["memory_limit"] or worker.memory_manager.memory_limit or None
        settings = settings | {"memory_limit": limit, "threads": 1, "progress": False}
        with _options.options(**settings):
            with self._lock:
                if self._opened is None or not self._opened[1].session.is_usable():
                    program = pickle.loads(pickled)
                    split, _ = _worker.make("split", **program._asking(goal, pickle.loads(values)))
                    self._opened = program, split
            yield self._opened


def _retried(task: Callable[..., Any]) -> Callable[..., Any]:
    """Runs a task again if bmlp's own process has died under it, which Dask does not see."""

    @functools.wraps(task)
    def run(*arguments: Any) -> Any:
        for _ in range(_RETRIES):
            with contextlib.suppress(WorkerError):
                return task(*arguments)
        return task(*arguments)

    return run


@_retried
def _count(job: _Job, index: int, parts: int) -> int:
    with job.opened() as (_, split):
        return int(_worker.call("count_part", [split], index=index, of=parts).value)


@contextlib.contextmanager
def _part(job: _Job, index: int, parts: int) -> Iterator[Relation]:
    with job.opened() as (program, split):
        yield program._answers(_worker.make("part", [split], index=index, of=parts))


@_retried
def _survey(job: _Job, index: int, parts: int) -> tuple[int, Any]:
    """Returns the number of answers in a part, and an empty frame with their types."""
    with _part(job, index, parts) as answers:
        return len(answers), _export.empty_frame(answers)


@_retried
def _partition(job: _Job, index: int, parts: int, meta: Any) -> Any:
    with _part(job, index, parts) as answers:
        return answers.to_pandas().astype(meta.dtypes)


def _common_types(empties: list[Any]) -> Any:
    """Returns an empty frame whose columns hold the values of every part unchanged."""
    pd = require("pandas", "bmlp.dask.query")
    common = {}
    for name in empties[0].columns:
        types = {empty.dtypes[name] for empty in empties}
        if len(types) > 1:
            types = {t.categories.dtype if isinstance(t, pd.CategoricalDtype) else t for t in types}
        if len(types) > 1 and all(t.kind in "iu" and str(t).lower() != "uint64" for t in types):
            types = {"int64"}
        if len(types) > 1 and all(getattr(t, "kind", "") == "f" for t in types):
            types = {"float64"}
        common[name] = pd.Series([], dtype=types.pop() if len(types) == 1 else object)
    return pd.DataFrame(common)
