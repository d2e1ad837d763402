"""The command line of each system."""

import os
import sys
from dataclasses import replace
from pathlib import Path

from bench import inputs, souffle
from bench.model import SCRATCH, Artifact, Output, Role, Side

BMLP, RULES = "bmlp", "bmlp, as rules"
GRAPHBLAS, SCIPY, NUMPY = "GraphBLAS", "SciPy", "NumPy"
SOUFFLE, TABLING, CLINGO = "Soufflé", "Tabling", "clingo"
PEERS = (GRAPHBLAS, SCIPY, NUMPY, SOUFFLE, TABLING, CLINGO)

COMMAND = "bin/bmlp"
SWIPL = [os.environ.get("SWIPL", "swipl"), "-O", "-f", "none", "--on-error=halt"]

_PYTHON_PEERS = {GRAPHBLAS: "graphblas", SCIPY: "search", NUMPY: "dense", CLINGO: "grounder"}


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


def peer(name: str, task: str, folder: Artifact, role: Role, rounds: int = 1) -> Side:
    """One of PEERS, at a task that bench/rules defines."""
    if name == SOUFFLE:
        program = souffle.program(task)
        missing = "" if souffle.version() else "souffle is not on the PATH"
        return Side(name, role, [str(program), str(folder)], [folder, program], missing=missing)
    facts = inputs.as_text(folder) if name in (TABLING, CLINGO) else folder
    if name == TABLING:
        return plain_prolog(name, f"tabled({task}, '{facts}')", facts, role=role)
    module = f"bench.peers.{_PYTHON_PEERS[name]}"
    return Side(name, role, [sys.executable, "-m", module, task, str(facts), str(rounds)], [facts])


def peers(task: str, folder: Artifact, roles: dict[str, Role]) -> list[Side]:
    return [peer(name, task, folder, role) for name, role in roles.items()]


def writing_peer(name: str, folder: Artifact) -> Side:
    """A peer that writes the closure to a file."""
    side, file = peer(name, "closure", folder, Role.ESSENTIAL), SCRATCH / "path.csv"
    if name == TABLING:
        command = prolog_command("plain", f"tabled_to_file('{side.needs[0]}', '{file}')")
    elif name == CLINGO:
        script = '"$0" -m clingo --mode=gringo --text "$1" bench/rules/closure.pl > "$2"'
        command = ["sh", "-c", f"exec {script}", sys.executable, str(side.needs[0]), str(file)]
    else:
        command = [*side.command, str(SCRATCH if name == SOUFFLE else file)]
    prefix = b"path(" if name == CLINGO else b""
    return replace(side, command=command, output=Output(file, prefix=prefix))
