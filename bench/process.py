"""Runs one side once, under limits of time and memory."""

import math
import os
import resource
import select
import shutil
import signal
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter

from bench.model import Output, Side

FINISHED, STOPPED, OUT_OF_MEMORY, FAILED = "finished", "stopped", "out of memory", "failed"
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024  # bytes


@dataclass(frozen=True)
class Limits:
    evaluation: float  # seconds after `ready`
    other: float  # seconds for loading, and again for exiting
    memory: float  # resident bytes
    poll: float = 0.1  # seconds between looks at the process's memory
    whole: float = math.inf  # seconds from start to exit


@dataclass
class Run:
    """Unless it finished, its figures are lower bounds."""

    status: str = FINISHED
    evaluation: float = 0.0
    process: float = 0.0
    memory: int = 0
    floor: int = 0  # a child's peak memory starts at the harness's own
    anonymous: int = 0  # the most memory seen that no file backs
    count: int | None = None
    error: str = ""


def environment() -> dict[str, str]:
    """Ours, less the settings that would hold a peer to fewer cores or older kernels."""
    return {
        k: v for k, v in os.environ.items() if not k.startswith(("OPENBLAS_", "OMP_", "RAYON_"))
    }


def run(side: Side, limits: Limits) -> Run:
    if side.output and side.output.is_folder:
        shutil.rmtree(side.output.path, ignore_errors=True)
    elif side.output:
        side.output.path.unlink(missing_ok=True)
    with tempfile.TemporaryFile() as errors:
        result = _Child(side, limits, errors.fileno()).watch()
        if result.status == FINISHED and side.output:
            result.count = count_answers(side.output)
        if result.status == FINISHED and result.count is None:
            result.status = FAILED
        if result.status == FAILED:
            errors.seek(0)
            result.error = errors.read().decode(errors="replace")[-1500:].strip() or "no answer"
    return result


def count_answers(output: Output) -> int | None:
    if not output.path.exists():
        return None
    if output.is_folder:
        files = filter(Path.is_file, output.path.rglob("*"))
        return sum(count_answers(Output(file)) or 0 for file in files)
    with output.path.open("rb") as file:
        blocks = iter(lambda: file.read(1 << 20), b"")
        return sum(block.count(b"\n") for block in blocks) - output.header_lines


class _Child:
    def __init__(self, side: Side, limits: Limits, errors: int) -> None:
        self.limits = limits
        self.run = Run()
        self.evaluating_since: float | None = None
        self.done_at: float | None = None
        self.started = perf_counter()
        self._allow(limits.other)
        self.popen = subprocess.Popen(
            side.command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=errors,
            env=environment(),
            start_new_session=True,
        )

    def _allow(self, seconds: float) -> None:
        self.deadline = min(perf_counter() + seconds, self.started + self.limits.whole)

    def watch(self) -> Run:
        ended = False
        try:
            ended = self._read_output()
        finally:
            if not ended:
                self._kill()
            self._reap()
        return self.run

    def _read_output(self) -> bool:
        """Reads to the end of the output, or returns False when a limit is passed."""
        assert self.popen.stdout
        pipe, pending = self.popen.stdout.fileno(), b""
        while self._within_limits():
            wait = max(0, min(self.limits.poll, self.deadline - perf_counter()))
            if not select.select([pipe], [], [], wait)[0]:
                continue
            if not (block := os.read(pipe, 1 << 16)):
                return True
            *lines, pending = (pending + block).split(b"\n")
            for line in lines:
                self._note(line.decode(errors="replace").split())
        return False

    def _note(self, words: list[str]) -> None:
        match words:
            case ["ready"]:
                self.evaluating_since = perf_counter()
                self._allow(self.limits.evaluation)
            case ["seconds", seconds]:
                self.run.evaluation, self.evaluating_since = float(seconds), None
                self._allow(self.limits.other)
            case ["done", peak]:
                self.done_at, self.run.memory = perf_counter(), int(peak) * _RSS_UNIT
                self.deadline = self.done_at + self.limits.other
            case [count] if count.isdigit():
                self.run.count = int(count)

    def _within_limits(self) -> bool:
        anonymous = _anonymous_bytes(self.popen.pid)
        self.run.anonymous = max(self.run.anonymous, anonymous)
        if anonymous > self.limits.memory:
            self.run.status = OUT_OF_MEMORY
        elif perf_counter() >= self.deadline:
            self.run.status = STOPPED
        return self.run.status == FINISHED

    def _kill(self) -> None:
        now = perf_counter()
        self.run.process = (self.done_at or now) - self.started
        if self.evaluating_since is not None:
            self.run.evaluation = now - self.evaluating_since
        os.killpg(self.popen.pid, signal.SIGKILL)

    def _reap(self) -> None:
        _, status, usage = os.wait4(self.popen.pid, 0)
        self.popen.returncode = os.waitstatus_to_exitcode(status)
        self.run.memory = self.run.memory or usage.ru_maxrss * _RSS_UNIT
        self.run.floor = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _RSS_UNIT
        if self.run.status == FINISHED:
            self.run.process = (self.done_at or perf_counter()) - self.started
            if self.popen.returncode != 0:
                self.run.status = FAILED
        assert self.popen.stdout
        self.popen.stdout.close()


def _anonymous_bytes(pid: int) -> int:
    """Resident memory that no file backs, or 0 where there is no /proc."""
    try:
        _, resident, shared, *_ = Path(f"/proc/{pid}/statm").read_text().split()
    except OSError:
        return 0
    return (int(resident) - int(shared)) * os.sysconf("SC_PAGE_SIZE")
