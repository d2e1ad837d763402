"""Names the inputs, which are generated or linked under build/ when first needed."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from bench.model import BUILD, Artifact

INPUTS = BUILD / "inputs"


def data(name: str) -> Path:
    return Path(os.environ.get("BMLP_DATA", ""), name)


def lacking(name: str) -> str:
    """Why the real data `name` cannot be used, if it cannot."""
    if not os.environ.get("BMLP_DATA"):
        return "BMLP_DATA is not set"
    return "" if data(name).exists() else f"BMLP_DATA has no {name}"


def analysis(name: str) -> Artifact:
    """A folder of real data, which every side reads where it is."""

    def write(_: Path) -> None:
        raise FileNotFoundError(lacking(f"analysis/{name}"))

    return Artifact(data(f"analysis/{name}"), write)


def program(name: str) -> Path:
    """The rules of a published analysis, which like the data are not the project's to ship."""
    return data("..") / "programs" / f"{name}.pl"


def lacking_program(name: str) -> str:
    return lacking("") or ("" if program(name).exists() else f"there is no {program(name)}")


def generated(name: str, kind: str, *arguments: object, after: Sequence[Artifact] = ()) -> Artifact:
    """What a function writes: `kind` is its name in bench.generate, or `MODULE:NAME`."""

    def write(path: Path) -> None:
        for artifact in after:
            artifact.make()
        command = [sys.executable, "-m", "bench.generate", kind, path, *arguments]
        subprocess.run([str(word) for word in command], check=True)

    return Artifact(INPUTS / name, write)


def graph(kind: str, *sizes: float) -> Artifact:
    return generated("-".join([kind, *map(str, sizes)]), kind, *sizes)


def dg_text(n: int, p: float) -> Artifact:
    return generated(f"dg-{n}-{p}-atoms.pl", "dg_text", n, p)


def _copied(name: str, files: dict[str, str]) -> Artifact:
    """A folder of real data, byte for byte, under the names that every side looks for."""

    def write(folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        for copy, original in files.items():
            (folder / copy).write_bytes(data(original).read_bytes())

    return Artifact(INPUTS / name, write)


def real_graph(name: str) -> Artifact:
    return _copied(name, {"edge.facts": f"graphs/{name}.tsv"})


def freebase() -> Artifact:
    names = [f"{name}.facts" for name in ("location", "contains", "adjoins")]
    return _copied("fb15k237", {name: f"fb15k237/{name}" for name in names})


def as_text(folder: Artifact) -> Artifact:
    """The same facts as one file, for Prolog and clingo."""
    kind = "freebase_text" if folder.path == freebase().path else "as_text"
    return generated(f"{folder.path.name}.pl", kind, folder, after=[folder])
