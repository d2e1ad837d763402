"""Counts a closure on a local Dask cluster. The task is its number of workers."""

import sys
from importlib import import_module

from bench.peers.protocol import Job

sys.path.insert(0, "python")


def main() -> None:
    from distributed import Client

    import bmlp.dask

    job = Job.read()
    program = bmlp.Program("bench/rules/closure.pl", edge=job.source / "edge.facts")
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with Client(n_workers=int(job.task), **settings) as client:
        client.run(_load)
        job.measure(lambda: bmlp.dask.count(program, "path(X,Y)", client=client), int)


def _load() -> None:
    import_module("bmlp.dask")


if __name__ == "__main__":
    main()
