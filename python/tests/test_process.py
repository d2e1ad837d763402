"""The worker's life: threads, forks, signals, limits, and its end."""

import doctest
import multiprocessing
import os
import re
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import bmlp
from bmlp import Program, Relation
from tests.support import CHECKOUT, PATH_RULES, chain, eventually, run, start

# One slow step after another, in little memory: far longer than any test waits.
ENDLESS = """
import bmlp
slow = bmlp.Program(
    "p(A) :- n(A), n(B), n(C), n(D), n(E), A*B + C*D + E < 0.", n=list(range(300))
)
"""


@pytest.fixture
def slow():
    names = {}
    exec(ENDLESS, names)
    return lambda: names["slow"].count("p(X)")


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")


def test_the_docstrings_are_true():
    for subject in (bmlp, Relation, Program):
        (examples, *_) = doctest.DocTestFinder(recurse=False).find(subject, globs=vars(bmlp))
        assert tuple(doctest.DocTestRunner().run(examples)) == (0, len(examples.examples))


def test_the_version_is_the_packs():
    assert f"version('{bmlp.__version__}')." in (CHECKOUT / "pack.pl").read_text()


def test_importing_loads_no_optional_package():
    assert run("""
        import sys, bmlp
        list(bmlp.Relation([(1, 2)]).closure())
        print({"pandas", "pyarrow", "scipy", "networkx", "torch", "dask"} & set(sys.modules))
    """) == "set()\n"  # fmt: skip


def test_threads_share_relations():
    edge = Relation(chain(200))
    with ThreadPoolExecutor(8) as pool:
        sizes = list(pool.map(lambda n: len(list(edge.closure()[n])), range(200)))
    assert sizes == list(range(199, -1, -1))


def test_a_long_call_holds_up_no_other_thread(slow):
    began, finished = threading.Event(), threading.Event()

    def progress(done, total):
        began.set()
        if finished.is_set():
            raise InterruptedError

    with ThreadPoolExecutor() as pool:
        call = pool.submit(bmlp.options(progress=progress, threads=1)(slow))
        assert began.wait(60)
        assert len(Relation(chain(5)).closure()) == 10
        finished.set()
        assert isinstance(call.exception(60), InterruptedError)


def test_limits_raise_and_lose_nothing(slow):
    edge = Relation(chain(100))
    with bmlp.options(timeout=0.05), pytest.raises(TimeoutError, match="after 50ms"):
        slow()
    with bmlp.options(memory_limit="1M"), pytest.raises(MemoryError, match="memory_limit="):
        Relation(np.arange(10**6))
    assert len(edge.closure()) == 4950


def test_progress_is_shown_and_rubbed_out(slow, capsys):
    with bmlp.options(progress=True, timeout=2, threads=1), pytest.raises(bmlp.TimeLimitError):
        slow()
    assert re.fullmatch(r"(\rbmlp: \d+ s[^\r]*)+\r +\r", capsys.readouterr().err)


def test_options_are_checked_and_scoped():
    with bmlp.options(threads=1, memory_limit="1.5GiB"), bmlp.options(backend="cpu"):
        info = bmlp.info()
    assert (info["threads"], info["memory_limit"], info["backend"]) == (1, 3 << 29, "cpu")
    assert bmlp.info()["backend"] == "auto"
    for name, value in [
        ("threads", 0),
        ("backend", "tpu"),
        ("memory_limit", "lots"),
        ("timeout", -1),
    ]:
        with pytest.raises(ValueError, match=f"{name} is .*, not {value!r}"):
            bmlp.configure(**{name: value})
    with pytest.raises(TypeError, match="no option 'thread'"):
        bmlp.configure(thread=1)


def test_a_back_end_that_is_absent_says_so(tmp_path):
    assert "bmlp-cuda is not in" in run(f"""
        import os, bmlp
        os.environ["BMLP_WORKER_DIR"] = {str(tmp_path)!r}
        bmlp.configure(backend="cuda")
        try:
            bmlp.Relation([(1, 2)]).closure()
        except bmlp.BackendError as error:
            print(error)
    """)


def test_dropped_relations_are_freed():
    assert run("""
        import bmlp, numpy
        from tests.support import eventually
        edge = bmlp.Relation(numpy.random.default_rng(0).integers(0, 25_000, (200_000, 2)))
        large = ~edge
        unfinished = iter(large)
        next(unfinished)
        held = bmlp.info()
        del large, unfinished
        eventually(lambda: bmlp.info()["memory_used"] < held["memory_used"] / 2)
        print(held["objects"], bmlp.info()["objects"])
    """) == "2 1\n"  # fmt: skip


def test_ctrl_c_stops_the_work_and_keeps_the_relations():
    script = f"""{ENDLESS}
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    with bmlp.options(progress=lambda done, total: print("busy", flush=True)):
        slow.count("p(X)")
except KeyboardInterrupt:
    print(slow.count("n(X)"), bmlp.info()["pid"], flush=True)
input()
"""
    with start(script, stdin=subprocess.PIPE, start_new_session=True) as process:
        assert process.stdout.readline() == "busy\n"
        os.killpg(process.pid, signal.SIGINT)
        count, worker = next(line for line in process.stdout if "busy" not in line).split()
        assert count == "300"

        def is_idle():
            states = subprocess.check_output(["ps", "-L", "-o", "stat=", "-p", worker], text=True)
            return "R" not in states

        eventually(is_idle)
        process.communicate("\n")
    assert process.returncode == 0


def test_the_worker_ends_with_the_interpreter():
    assert not is_running(int(run("import bmlp; print(bmlp.info()['pid'])")))
    script = ENDLESS + "print(bmlp.info()['pid'], flush=True); slow.count('p(X)')"
    with start(script) as process:
        worker = int(process.stdout.readline())
        time.sleep(0.1)
        process.kill()
    eventually(lambda: not is_running(worker))


def test_a_worker_that_dies_is_an_error_and_is_replaced():
    lines = run("""
        import os, signal, bmlp
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
        edge = bmlp.Relation([(1, 2)])
        os.kill(bmlp.info()["pid"], signal.SIGKILL)
        for _ in range(2):
            try:
                edge.closure()
            except bmlp.WorkerError as error:
                print(error)
        print(list(bmlp.Relation([(3, 4)])))
    """).splitlines()
    assert lines[0] == lines[1]
    assert "has died of signal 9" in lines[0]
    assert lines[2] == "[(3, 4)]"


def successors(program, edge, node):
    return program.query("path(S,Y)", S=node) & edge.closure()[node]


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_multiprocessing(method):
    edge = Relation(chain(6))
    program = Program(PATH_RULES, edge=edge)
    with multiprocessing.get_context(method).Pool(2) as pool:
        results = pool.starmap(successors, [(program, edge, node) for node in range(6)])
    assert results == [set(range(node + 1, 6)) for node in range(6)]


def test_a_fork_keeps_what_its_parent_drops_and_may_outlive_it():
    assert run("""
        import os, bmlp
        kept, dropped = bmlp.Relation([(1, 2), (2, 3)]), bmlp.Relation([7])
        unfinished = iter(bmlp.Relation(range(100_000)))
        next(unfinished)
        parents_end, open_end = os.pipe()
        if child := os.fork():
            del kept
            print(list(dropped), len(list(unfinished)), flush=True)
            os._exit(0)
        del dropped
        os.close(open_end)
        os.read(parents_end, 1)
        try:
            list(unfinished)
        except bmlp.WorkerError:
            print(sorted(kept.closure()))
    """) == "[7] 99999\n[(1, 2), (1, 3), (2, 3)]\n"  # fmt: skip


def test_it_works_beside_the_prolog_library():
    swipl = os.environ.get("SWIPL", "swipl")
    settings = subprocess.check_output([swipl, "--dump-runtime-variables"], text=True)
    library = re.search(r'PLLIBSWIPL="(.*)"', settings)[1]
    if not library or not (CHECKOUT / "lib").exists():
        pytest.skip("this needs a shared SWI-Prolog, and `make library`")
    goal = "bmlp_program([clauses([e(a,b),e(b,c)])],P), bmlp_count(P,e(_,_),N), writeln(N)"
    assert run(f"""
        import ctypes, os, bmlp
        edge = bmlp.Relation([(1, 2), (2, 3)])
        prolog = ctypes.CDLL({library!r}, ctypes.RTLD_GLOBAL)
        words = [{swipl!r}, "-q", "-f", "none", "-g", {goal!r}, {str(CHECKOUT / "bmlp.pl")!r}]
        arguments = (ctypes.c_char_p * (len(words) + 1))(*map(str.encode, words))
        assert prolog.PL_initialise(len(words), arguments)
        print(len(edge.closure()), flush=True)
        os._exit(0)
    """) == "2\n3\n"  # fmt: skip
