"""Any program in Soufflé's language, run for its outputs by bmlp and by Soufflé."""

import gzip
import os
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from bench import display, engines, sides, targets, trial
from bench.model import SCRATCH, Artifact, Case, Metric, Output, Role, Side
from bench.process import FAILED
from bench.results import Measurement
from bench.schedule import Settings

COMPILED, INTERPRETED = "Soufflé, compiled", "Soufflé, interpreted"
PRINTED = "standard output"

# For each file, the number of its lines and a sum of their hashes, which no order changes.
Summary = dict[str, tuple[int, int]]


def run(
    program: Path, facts: Path, macros: Sequence[str], settings: Settings, threads: bool = False
) -> int:
    """Prints the figures, and returns 1 if a side failed or the outputs differ.

    With `threads`, bmlp runs against itself and not against Soufflé.
    """
    print(f"{program} on {facts}, with {os.cpu_count()} cores", flush=True)
    shutil.rmtree(SCRATCH, ignore_errors=True)
    flags = ["-M", " ".join(macros)] if macros else []
    if threads:
        everyone = sides.by_threads(
            lambda name, count: ours(name, program, facts, *flags, f"--threads={count}")
        )
    else:
        everyone = [ours(sides.BMLP, program, facts, *flags), *souffle_sides(program, facts, flags)]
    found = trial.measure(
        Case(program.stem, everyone, targets.BY_THREADS if threads else ()), settings
    )
    finished = all(found[name].finished for name in found if name.startswith(sides.BMLP))
    for peer in () if threads else (COMPILED, INTERPRETED):
        if finished and found[peer].runs and found[peer].status != FAILED:
            print(f"  {_ratios(peer, found[peer], found[sides.BMLP])}")
    outputs = {name: summarise(SCRATCH / name) for name in found if found[name].finished}
    shutil.rmtree(SCRATCH)
    if differing := differences(outputs):
        print(f"THE OUTPUTS DIFFER in {', '.join(differing)}.")
    else:
        print(
            f"Outputs agree: {'; '.join(outputs)}." if len(outputs) > 1 else "Nothing to compare."
        )
    failed = any(measurement.status == FAILED for measurement in found.values())
    return int(bool(differing) or failed or not finished)


def _side(name: str, command: Sequence[str], facts: Path, missing: str, *needs: Artifact) -> Side:
    folder = SCRATCH / name
    # The harness sees the process end when its pipe closes, so descriptor 3 keeps that open.
    saving = ["sh", "-c", f'mkdir -p "$0"; exec "$@" 3>&1 >"$0/{PRINTED}"', str(folder)]
    command = [*saving, *command, "-F", str(facts), "-D", str(folder)]
    return Side(
        name, Role.ESSENTIAL, command, needs, Output(folder, is_folder=True), missing=missing
    )


def ours(name: str, program: Path, facts: Path, *flags: str) -> Side:
    side = sides.command(name, "query", str(program), *flags)
    return replace(_side(name, side.command, facts, side.missing), role=Role.OURS)


def souffle_sides(program: Path, facts: Path, macros: list[str], missing: str = "") -> list[Side]:
    souffle, jobs = ["souffle", "-w", *macros, str(program)], f"--jobs={os.cpu_count()}"
    missing = missing or engines.lacking("souffle")
    executable = [] if missing else [_compiled(program.stem, souffle)]
    return [
        _side(COMPILED, [*map(str, executable), jobs], facts, missing, *executable),
        _side(INTERPRETED, [*souffle, jobs], facts, missing),
    ]


def _compiled(name: str, souffle: list[str]) -> Artifact:
    def build(executable: Path) -> None:
        subprocess.run([*souffle, "--jobs=auto", f"--dl-program={executable}"], check=True)
        Path(f"{executable}.cpp").unlink(missing_ok=True)

    # The syntax tree has all that the program includes.
    tree = subprocess.check_output([*souffle, "--show=initial-ast"], text=True, errors="replace")
    return engines.compiled(f"whole-{name}", tree + engines.version("souffle"), build)


def _ratios(name: str, peer: Measurement, ours: Measurement) -> str:
    speed = display.quantity(peer.median(Metric.PROCESS) / ours.median(Metric.PROCESS), "x")
    memory = display.quantity(ours.median(Metric.MEMORY) / peer.median(Metric.MEMORY), "x")
    if not peer.finished:
        return f"against {name}: at least {speed} as fast"
    return f"against {name}: {speed} as fast, in {memory} the memory"


def summarise(folder: Path) -> Summary:
    summary = {}
    for path in filter(Path.is_file, folder.rglob("*")):
        lines = total = 0
        with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
            for line in file:
                lines, total = lines + 1, total + hash(line)
        summary[str(path.relative_to(folder))] = lines, total
    return summary


def differences(outputs: Mapping[str, Summary]) -> list[str]:
    """The files that are not the same for every side."""
    files = sorted({file for summary in outputs.values() for file in summary})
    return [file for file in files if len({found.get(file) for found in outputs.values()}) > 1]
