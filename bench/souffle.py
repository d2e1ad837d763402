"""Compiles the Soufflé programs, once for each text of the rules and version of Soufflé."""

import hashlib
import os
import shutil
import subprocess
from functools import cache
from pathlib import Path

from bench.model import BUILD, Artifact, Side

PROGRAMS = BUILD / "souffle"
DRIVER = Path("bench/peers/souffle_main.cpp")
FLAGS = ["-std=c++17", "-O3", "-march=native", "-fopenmp", "-DNDEBUG", "-D__EMBEDDED_SOUFFLE__"]


@cache
def version() -> str:
    """What `souffle --version` prints, or "" where it is not on the PATH."""
    if not shutil.which("souffle"):
        return ""
    return subprocess.run(["souffle", "--version"], capture_output=True, text=True).stdout


def program(task: str) -> Artifact:
    rules = Path(f"bench/rules/{task}.dl")
    recipe = rules.read_text() + DRIVER.read_text() + version() + " ".join(FLAGS)
    digest = hashlib.sha256(recipe.encode()).hexdigest()[:10]
    return Artifact(PROGRAMS / f"{task}-{digest}", lambda path: _compile(rules, path))


def uncompiled(side: Side) -> bool:
    return any(need.path.parent == PROGRAMS and not need.path.exists() for need in side.needs)


def _compile(rules: Path, executable: Path) -> None:
    print(f"Compiling {rules} with Soufflé", flush=True)
    source = executable.with_name("program.cpp")  # the driver asks for it by this name
    headers = Path(shutil.which("souffle") or "").resolve().parent.parent / "include"
    subprocess.run(["souffle", "--jobs=auto", "--generate", source, rules], check=True)
    compiler = os.environ.get("CXX", "c++")
    subprocess.run(
        [compiler, *FLAGS, "-w", "-I", headers, "-include", source, DRIVER, "-o", executable],
        check=True,
    )
