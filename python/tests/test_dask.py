"""A real cluster of processes on the loopback address."""

import os
import signal
import time

import networkx as nx
import pandas as pd
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import bmlp
import bmlp.dask
from bmlp import Program
from tests.support import CHECKOUT, PATH_RULES, chain, eventually


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    environment = {"PYTHONPATH": str(CHECKOUT / "python")}
    with (
        LocalCluster(dashboard_address=None, env=environment, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def graph():
    return nx.relabel_nodes(nx.gnp_random_graph(400, 0.003, 1, directed=True), "n{}".format)


def rows(frame):
    return sorted(frame.itertuples(index=False, name=None), key=repr)


def test_counts_and_frames_match_networkx(client, graph):
    program = Program(PATH_RULES, edge=graph)
    pairs = sorted(nx.transitive_closure(graph, reflexive=False).edges, key=repr)
    assert bmlp.dask.count(program, "path(X,Y)", client=client) == len(pairs)
    node = pairs[0][0]
    assert bmlp.dask.count(program, "path(S,Y)", S=node) == sum(x == node for x, _ in pairs)
    frame = bmlp.dask.query(program, r"path(X,Y), \+ edge(X,Y)", client=client, npartitions=5)
    assert (frame.npartitions, list(frame.columns)) == (5, ["X", "Y"])
    assert rows(frame.compute()) == [pair for pair in pairs if not graph.has_edge(*pair)]


def test_every_partition_has_the_types_of_the_whole(client):
    kinds = pd.CategoricalDtype(["small", "large"], ordered=True)
    item = pd.DataFrame({"id": range(50), "size": pd.Series(["small", "large"] * 25, dtype=kinds)})
    program = Program("tag(0,7). tag(49,'7').", item=item)
    frame = bmlp.dask.query(program, "item(I,S), Half is I / 2.0", npartitions=7)
    assert list(frame.dtypes) == list(frame.compute().dtypes) == ["int64", kinds, "float64"]
    assert rows(bmlp.dask.query(program, "tag(I,T)").compute()) == [(0, 7), (49, "7")]
    assert rows(bmlp.dask.query(program, "item(I,S), I < 0").compute()) == []


def test_a_goal_that_does_not_split_is_refused(client):
    rules = "p(X,Y) :- edge(X,Y).  p(X,Y) :- p(Y,A), p(A,B), edge(B,X)."
    for ask in (bmlp.dask.count, bmlp.dask.query):
        with pytest.raises(
            bmlp.ProgramError, match=r"does not split into strips: .* recursion of p"
        ):
            ask(Program(rules, edge=chain(5)), "p(X,Y)")


class Watch(WorkerPlugin):
    """Notes each part that a worker computes, and slows it so that it can be killed mid-run."""

    name = "watch"

    def __init__(self, log):
        self.log = log

    def setup(self, worker):
        from bmlp import _worker

        self.make = _worker.make

        def make(op, *arguments, **params):
            with open(self.log, "a") as log:
                print(os.getpid(), op, params.get("of"), file=log)
            if params.get("of") == 24:
                time.sleep(0.05)
            return self.make(op, *arguments, **params)

        _worker.make = make


def test_a_worker_that_is_killed_changes_nothing(client, tmp_path):
    log = tmp_path / "log"
    client.register_plugin(Watch(log))
    frame = bmlp.dask.query(Program(PATH_RULES, edge=chain(700)), "path(X,Y)", npartitions=24)
    compiled = [line.split()[0] for line in log.read_text().splitlines() if "compile" in line]
    assert len(compiled) == len(set(compiled))

    writing = client.compute(frame.to_parquet(tmp_path / "path", write_index=False, compute=False))

    def at_work():
        return [int(line.split()[0]) for line in log.read_text().splitlines() if "part 24" in line]

    eventually(lambda: len(at_work()) >= 4)
    victim = at_work()[-1]
    os.kill(victim, signal.SIGKILL)
    assert not writing.done()
    writing.result(timeout=200)
    assert victim not in client.run(os.getpid).values()
    assert len(list((tmp_path / "path").iterdir())) == 24
    written = pd.read_parquet(tmp_path / "path")
    assert sorted(rows(written)) == [(i, j) for i in range(700) for j in range(i + 1, 700)]


def test_an_engine_that_is_killed_is_started_again(client):
    for pid in client.run(lambda: bmlp.info()["pid"]).values():
        os.kill(pid, signal.SIGKILL)
    assert bmlp.dask.count(Program(PATH_RULES, edge=chain(3)), "path(X,Y)") == 3


def test_files_are_judged_by_their_content(client, tmp_path):
    (tmp_path / "p.dl").write_text(".decl e(x:number, y:number)\n.input e\n")
    (tmp_path / "e.facts").write_text("1\t2\n2\t3\n")
    program = Program(tmp_path / "p.dl", tmp_path)
    os.utime(tmp_path / "e.facts", (1, 1))
    assert bmlp.dask.count(program, "e(X,Y)") == 2
    (tmp_path / "e.facts").write_text("1\t2\n")
    with pytest.raises(bmlp.DataError, match=r"e\.facts has changed"):
        bmlp.dask.count(program, "e(X,Y)")
