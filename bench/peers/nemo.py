"""Nemo: `python -m bench.peers.nemo RULES FOLDER`. It loads the facts as it first needs them."""

import resource
import sys
from pathlib import Path
from time import perf_counter

from nmo_python import NemoEngine, load_string  # type: ignore[import-untyped]


def main() -> None:
    rules, folder = map(Path, sys.argv[1:])
    program = load_string(rules.read_text().replace("FOLDER", str(folder.resolve())))
    [goal], engine = program.output_predicates(), NemoEngine(program)
    print("ready", flush=True)
    start = perf_counter()
    engine.reason()
    seconds, peak = perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # The bindings tell a relation's size only by copying it out, which is not held against Nemo.
    print(f"seconds {seconds}\ndone {peak}", flush=True)
    print(sum(1 for _ in engine.result(goal)))


if __name__ == "__main__":
    main()
