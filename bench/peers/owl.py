"""The OWL 2 RL reasoner `reasonable`, with its own parser and its own rules."""

import resource
from time import perf_counter

from reasonable import PyReasoner  # type: ignore[import-untyped]

from bench.peers.protocol import Job


def main() -> None:
    reasoner = PyReasoner()
    reasoner.load_file(str(Job.read().source / "triple.ttl"))
    print("ready", flush=True)
    start = perf_counter()
    count = len(reasoner.reason())
    seconds, peak = perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"seconds {seconds}\ndone {peak}\n{count}", flush=True)


if __name__ == "__main__":
    main()
