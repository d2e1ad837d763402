"""Soufflé, Ascent and Nemo as sides. A program is compiled once for each text and version."""

import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path

from bench.datalog import dialects
from bench.datalog.joins import Query
from bench.model import BUILD, Artifact, Role, Side

SOUFFLE, ASCENT, PARALLEL_ASCENT, NEMO = "Soufflé", "Ascent", "Ascent, parallel", "Nemo"
NAMES = (SOUFFLE, ASCENT, PARALLEL_ASCENT, NEMO)

COMPILED, TEXTS, CRATE = BUILD / "compiled", BUILD / "rules", BUILD / "crate"
SOUFFLE_DRIVER = Path("bench/peers/souffle_main.cpp")
CXX_FLAGS = ["-std=c++17", "-O3", "-march=native", "-fopenmp", "-DNDEBUG", "-D__EMBEDDED_SOUFFLE__"]
ASCENT_DRIVER = Path("bench/peers/ascent_main.rs")
ASCENT_VERSION = "0.8.1"
RUST_FLAGS = "-C target-cpu=native -A warnings"
MANIFEST = f"""[package]
name = "program"
edition = "2021"

[dependencies]
ascent = "={ASCENT_VERSION}"

[profile.release]
codegen-units = 1
panic = "abort"

[workspace]
"""


@cache
def version(tool: str) -> str:
    """What `TOOL --version` prints, or "" where it is not on the PATH."""
    if not shutil.which(tool):
        return ""
    return subprocess.run([tool, "--version"], capture_output=True, text=True).stdout


def lacking(tool: str) -> str:
    return "" if version(tool) else f"{tool} is not on the PATH"


def digest(recipe: str) -> str:
    return hashlib.sha256(recipe.encode()).hexdigest()[:10]


def text_file(name: str, suffix: str, text: str) -> Artifact:
    def write(path: Path) -> None:
        path.write_text(text)

    return Artifact(TEXTS / f"{name}-{digest(text)}{suffix}", write)


def compiled(name: str, recipe: str, build: Callable[[Path], None]) -> Artifact:
    """An executable that is built again only when `recipe` changes."""

    def write(executable: Path) -> None:
        print(f"Compiling {name}", flush=True)
        build(executable)

    return Artifact(COMPILED / f"{name}-{digest(recipe)}", write)


def uncompiled(side: Side) -> bool:
    return any(need.path.parent == COMPILED and not need.path.exists() for need in side.needs)


def side(engine: str, query: Query, folder: Artifact, role: Role) -> Side:
    """One of NAMES, counting the query's answers over a folder of facts."""
    if engine == NEMO:
        rules = text_file(query.goal, ".rls", dialects.nemo(query))
        command = [sys.executable, "-m", "bench.peers.nemo", str(rules), str(folder)]
        return Side(engine, role, command, [folder, rules])
    if engine == SOUFFLE:
        program, flags, tool = _souffle(query), [], "souffle"
    else:
        program, tool = _ascent(query), "cargo"
        flags = ["parallel" if engine == PARALLEL_ASCENT else "serial"]
    command = [str(program), str(folder), *flags]
    return Side(engine, role, command, [folder, program], missing=lacking(tool))


def _souffle(query: Query) -> Artifact:
    text = dialects.souffle(query)
    rules = text_file(query.goal, ".dl", text)

    def build(executable: Path) -> None:
        rules.make()
        source = executable.with_name("program.cpp")  # the driver asks for it by this name
        generate = ["souffle", "--no-preprocessor", "--no-warn", "--jobs=auto", "--generate"]
        subprocess.run([*generate, source, rules.path], check=True)
        headers = Path(shutil.which("souffle") or "").resolve().parent.parent / "include"
        flags = [*CXX_FLAGS, "-w", "-I", str(headers), "-include", str(source)]
        compiler = os.environ.get("CXX", "c++")
        subprocess.run([compiler, *flags, SOUFFLE_DRIVER, "-o", executable], check=True)

    recipe = text + SOUFFLE_DRIVER.read_text() + version("souffle") + " ".join(CXX_FLAGS)
    return compiled(f"souffle-{query.goal}", recipe, build)


def _ascent(query: Query) -> Artifact:
    files = {
        "Cargo.toml": MANIFEST,
        "src/main.rs": ASCENT_DRIVER.read_text(),
        "src/rules.rs": dialects.ascent(query),
    }

    def build(executable: Path) -> None:
        (CRATE / "src").mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (CRATE / name).write_text(text)
        command = ["cargo", "build", "--quiet", "--release", "--target-dir", "target"]
        subprocess.run(command, cwd=CRATE, env=os.environ | {"RUSTFLAGS": RUST_FLAGS}, check=True)
        shutil.copy(CRATE / "target/release/program", executable)

    recipe = "".join(files.values()) + version("cargo") + RUST_FLAGS
    return compiled(f"ascent-{query.goal}", recipe, build)
