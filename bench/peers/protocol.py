"""How a Python peer is called, and how it reports to the harness."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import TypeVar

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Job:
    """The command line: TASK INPUT ROUNDS [OUTPUT]."""

    task: str
    source: Path
    rounds: int
    output: Path | None

    @staticmethod
    def read() -> "Job":
        task, source, rounds, *output = sys.argv[1:]
        return Job(task, Path(source), int(rounds), Path(output[0]) if output else None)

    def measure(self, evaluate: Callable[[], Answer], count: Callable[[Answer], int]) -> Answer:
        print("ready", flush=True)
        times = []
        for _ in range(self.rounds):
            start = perf_counter()
            answer = evaluate()
            total = count(answer)
            times.append(perf_counter() - start)
        print(f"seconds {median(times)}\n{total}", flush=True)
        return answer
