"""Builds the first release from the repository's history, for targets that are set against it."""

import subprocess
from functools import cache
from pathlib import Path

from bench.model import BUILD, Artifact, Role, Side

COMMIT = "a58f072"
NAME = "bmlp 0.1.0"


@cache
def missing() -> str:
    asked = ["git", "cat-file", "-e", f"{COMMIT}^{{commit}}"]
    try:
        found = subprocess.run(asked, capture_output=True).returncode == 0
    except OSError:
        found = False
    return "" if found else f"the repository's history lacks {COMMIT}"


def _build(folder: Path) -> None:
    print(f"Building {NAME}", flush=True)
    folder.mkdir(exist_ok=True)
    tree = subprocess.run(["git", "archive", COMMIT], stdout=subprocess.PIPE, check=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=tree, check=True)
    subprocess.run(["make", "--silent", "-C", folder, "all"], check=True)


# Its command is TREE/bin/bmlp, and its Prolog library TREE/bmlp.pl.
TREE = Artifact(BUILD / f"released-{COMMIT}", _build)


def command(*arguments: str, needs: list[Artifact], role: Role = Role.ESSENTIAL) -> Side:
    """The released `bmlp` command."""
    return Side(NAME, role, [f"{TREE}/bin/bmlp", *arguments], [TREE, *needs], missing=missing())
