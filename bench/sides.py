"""The command line of each system."""

import os
import shlex
import sys
from collections.abc import Callable
from dataclasses import replace
from enum import Enum
from itertools import starmap
from pathlib import Path

from bench import engines, inputs
from bench.datalog import syntax
from bench.datalog.joins import Query
from bench.model import SCRATCH, Artifact, Output, Role, Side

BMLP, RULES = "bmlp", "bmlp, as rules"
GRAPHBLAS, SCIPY, NUMPY, NETWORKIT = "GraphBLAS", "SciPy", "NumPy", "NetworKit"
SOUFFLE, TABLING, CLINGO = engines.SOUFFLE, "Tabling", "clingo"
SCRIPT, DUCKDB = "Bit-set script", "DuckDB"
ONE_THREAD, TWO_THREADS, TWO_PROCESSES = "bmlp, 1 thread", "bmlp, 2 threads", "bmlp, 2 processes"
THREADS = {ONE_THREAD: 1, TWO_THREADS: 2}
LIBRARIES = (NETWORKIT, SCIPY, GRAPHBLAS, NUMPY)
ENGINES = (*engines.NAMES, TABLING, CLINGO)
PEERS = (*LIBRARIES, *ENGINES)

COMMAND = "bin/bmlp"
SWIPL = [os.environ.get("SWIPL", "swipl"), "-O", "-f", "none", "--on-error=halt"]

_PYTHON_PEERS = {
    GRAPHBLAS: "graphblas",
    SCIPY: "search",
    NUMPY: "dense",
    NETWORKIT: "reachable",
    CLINGO: "grounder",
}
_GOALS = {"closure": "path", "reach": "reach", "generation": "sg", "foreign": "isForeign"}


class Kind(Enum):
    """Peers are reported apart: those that take any rules, and code written for one task."""

    ENGINE = "best engine"
    SPECIAL = "best special-purpose code"


_GENERAL = (*ENGINES, "Plain Prolog", "SWI-Prolog", "consult", DUCKDB)


def kind_of(peer: str) -> Kind:
    return Kind.ENGINE if peer.startswith(_GENERAL) else Kind.SPECIAL


def prolog_command(script: str, goal: str) -> list[str]:
    limits = ["--table-space=64g", "--stack-limit=16g"]  # the harness caps memory
    return [*SWIPL, *limits, "-g", goal, "-t", "halt", f"bench/prolog/{script}.pl"]


def ours(name: str, goal: str, *needs: Artifact) -> Side:
    """A goal of ours.pl, run by SWI-Prolog with the library loaded."""
    return Side(name, Role.OURS, prolog_command("ours", goal), needs)


def plain_prolog(name: str, goal: str, *needs: Artifact, role: Role = Role.ESSENTIAL) -> Side:
    """A goal of plain.pl, run by SWI-Prolog alone."""
    return Side(name, role, prolog_command("plain", goal), needs)


def as_rules(task: str, folder: Artifact, name: str = RULES) -> Side:
    return ours(name, f"rules({task}, '{folder}')", folder)


def command(name: str, *arguments: str, needs: Artifact | None = None) -> Side:
    missing = "" if Path(COMMAND).exists() else f"{COMMAND} is not built"
    return Side(name, Role.OURS, [COMMAND, *arguments], [needs] if needs else [], missing=missing)


def counting(name: str, rules: Path | Artifact, folder: Artifact, goal: str, *flags: str) -> Side:
    """`bmlp query --count`."""
    side = command(name, "query", str(rules), "-F", str(folder), "-g", goal, "-c", *flags)
    return replace(side, needs=[folder, rules] if isinstance(rules, Artifact) else [folder])


def by_threads(side: Callable[[str, int], Side]) -> list[Side]:
    """`side(name, threads)` on one thread and on two, and two copies on one thread at once."""
    copy, other = side(TWO_PROCESSES, 1), side("second process", 1)
    both = f"{shlex.join(other.command)} >/dev/null & {shlex.join(copy.command)} && wait $!"
    return [*starmap(side, THREADS.items()), replace(copy, command=["sh", "-c", both])]


def python(name: str, module: str, task: str, facts: Artifact, role: Role, rounds: int = 1) -> Side:
    """A module of bench.peers."""
    command = [sys.executable, "-m", f"bench.peers.{module}", task, str(facts), str(rounds)]
    return Side(name, role, command, [facts])


def peer(name: str, task: str, folder: Artifact, role: Role, rounds: int = 1) -> Side:
    """One of PEERS, at a task that bench/rules defines."""
    if name in engines.NAMES:
        rules = syntax.parse(Path(f"bench/rules/{task}.pl").read_text())
        return engines.side(name, Query(rules, _GOALS[task], task == "foreign"), folder, role)
    facts = inputs.as_text(folder) if name in (TABLING, CLINGO) else folder
    if name == TABLING:
        return plain_prolog(name, f"tabled({task}, '{facts}')", facts, role=role)
    return python(name, _PYTHON_PEERS[name], task, facts, role, rounds)


def peers(task: str, folder: Artifact, roles: dict[str, Role]) -> list[Side]:
    return [peer(name, task, folder, role) for name, role in roles.items()]


def writing_peer(name: str, folder: Artifact, role: Role) -> Side:
    """A peer that writes the closure to a file."""
    side, file = peer(name, "closure", folder, role), SCRATCH / "path.csv"
    if name == TABLING:
        command = prolog_command("plain", f"tabled_to_file('{side.needs[0]}', '{file}')")
    else:
        command = [*side.command, str(SCRATCH if name == SOUFFLE else file)]
    return replace(side, command=command, output=Output(file))
