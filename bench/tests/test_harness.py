"""Limits and verdicts, with shell commands standing for the systems."""

from dataclasses import replace
from pathlib import Path

import pytest

from bench import display, judge, machine, process
from bench.__main__ import with_peers
from bench.model import Case, Check, Metric, Output, Role, Side, Suite, Target
from bench.process import Limits, Run
from bench.results import Measurement, Outcome
from bench.schedule import Scheduler, Settings

TENFOLD = Check(Target("work", "10x", 10), ["peer", "other"], "us")
GENEROUS = Limits(60, 60, 1e12)
FOREVER = "echo ready; exec sleep 600"


def shell(script: str, name: str = "peer", role: Role = Role.ORDINARY) -> Side:
    return Side(name, role, ["sh", "-c", script])


def answering(seconds: float, name: str = "peer", role: Role = Role.ORDINARY) -> Side:
    return shell(f"echo ready; echo seconds {seconds}; echo 7", name, role)


def test_a_run_reports_what_the_side_printed() -> None:
    run = process.run(answering(0.25), GENEROUS)
    assert (run.status, run.evaluation, run.count) == (process.FINISHED, 0.25, 7)
    assert run.memory > 0


def test_counting_after_done_is_neither_measured_nor_stopped() -> None:
    child = shell("echo done 1; sleep 1.1; echo 7")
    run = process.run(child, replace(GENEROUS, whole=1))
    assert (run.status, run.count) == (process.FINISHED, 7)
    assert run.process < 1
    assert run.memory <= 1024


def test_a_stopped_run_gives_a_lower_bound() -> None:
    run = process.run(shell(FOREVER), replace(GENEROUS, evaluation=0.05))
    assert (run.status, run.count) == (process.STOPPED, None)
    assert run.evaluation >= 0.05


def test_time_spent_loading_is_no_bound_on_evaluation() -> None:
    run = process.run(shell("exec sleep 600"), replace(GENEROUS, other=0.05))
    assert (run.status, run.evaluation) == (process.STOPPED, 0)


@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="the cap needs /proc")
def test_the_memory_cap_stops_a_run() -> None:
    assert process.run(shell(FOREVER), replace(GENEROUS, memory=1)).status == process.OUT_OF_MEMORY


@pytest.mark.parametrize("script", ["echo 7; echo broke >&2; exit 3", "echo broke >&2"])
def test_an_error_or_no_answer_is_a_failure(script: str) -> None:
    run = process.run(shell(script), GENEROUS)
    assert (run.status, run.error) == (process.FAILED, "broke")


def test_written_answers_are_counted_in_the_file(tmp_path: Path) -> None:
    file = tmp_path / "out"
    side = replace(shell(f"printf 'x\\n1\\n2\\n' > '{file}'; echo 9"), output=Output(file, 1))
    assert process.run(side, GENEROUS).count == 2


def test_a_slow_peer_is_stopped_and_then_skipped(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.chdir(tmp_path)
    sides = [answering(0.01), shell(FOREVER, "slow"), shell(FOREVER, "tried", Role.CONTENDER)]
    scheduler = Scheduler(Settings(floor=0.05, repeats=3, repeat_budget=600))
    easy, hard = (scheduler.measure(Case(n, sides, series="s")).sides for n in ("easy", "hard"))
    assert [len(easy[side.name].runs) for side in sides] == [3, 1, 1]
    assert hard["slow"].skipped == "stopped on easy"
    assert hard["tried"].status == process.STOPPED


def test_the_whole_process_is_limited_where_that_is_what_is_judged(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.chdir(tmp_path)
    sides = [shell("echo 7", "us", Role.OURS), shell("exec sleep 600")]
    check = Check(Target("work", "10x", 10, metric=Metric.PROCESS), ["peer"], "us")
    scheduler = Scheduler(Settings(timeout=600, floor=0.05, grace=0.05, repeats=1))
    outcome = scheduler.measure(Case("case", sides, [check], decisive=11))
    assert outcome.sides["peer"].status == process.STOPPED
    assert judge.judge(Case("case", sides), check, outcome).verdict == judge.MET


def test_a_peer_is_not_stopped_for_one_in_another_race(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.chdir(tmp_path)
    slow = shell("echo ready; sleep 0.2; echo seconds 0.2; echo 7", "other")
    checks = [replace(TENFOLD, top=[name]) for name in ("peer", "other")]
    case = Case("case", [answering(0.001, "us", Role.OURS), answering(0.001), slow], checks)
    assert Scheduler(Settings(floor=0.01, repeats=1)).measure(case).sides["other"].finished


def took(seconds: float, status: str = process.FINISHED, count: int = 7) -> Measurement:
    answer = count if status == process.FINISHED else None
    return Measurement([Run(status, seconds, seconds, 10**7, count=answer)])


@pytest.mark.parametrize(
    ("us", "peer", "other", "text", "verdict"),
    [
        (took(1), took(20), took(12), "12.0x", judge.MET),
        (took(1), took(20), took(9), "9.00x", judge.MISSED),
        (took(1), took(20), took(11, process.STOPPED), "≥ 11.0x", judge.MET),
        (took(1), took(20), took(5, process.STOPPED), "≥ 5.00x", judge.UNDECIDED),
        (took(1), took(20), took(1, process.FAILED), "20.0x", judge.MET),
        (took(1), Measurement(), Measurement(), "no figure for the peer", judge.UNMEASURED),
        (took(1, process.STOPPED), took(20), took(20), "us stopped", judge.MISSED),
        (took(1), took(20), took(20, count=8), "the counts differ", judge.MISSED),
        (took(1, count=8), took(20, process.STOPPED), Measurement(), "the counts differ", "missed"),
    ],
)
def test_verdicts(
    us: Measurement, peer: Measurement, other: Measurement, text: str, verdict: str
) -> None:
    sides = [shell("", "us", Role.OURS), shell("", "peer"), shell("", "other")]
    outcome = Outcome({"us": us, "peer": peer, "other": other})
    figure = judge.judge(Case("case", sides, expected=7), TENFOLD, outcome)
    assert (display.figure(figure), figure.verdict) == (text, verdict)


def test_a_floor_lifts_the_peers_figure() -> None:
    case = Case("case", [shell("", "us", Role.OURS), shell("", "peer")])
    outcome = Outcome({"us": took(2), "peer": took(1)})
    assert judge.judge(case, replace(TENFOLD, floor=30), outcome).value == 15


def test_choosing_peers_drops_the_others_and_the_checks_that_need_them() -> None:
    sides = [shell("", "us", Role.OURS), shell("", "peer"), shell("", "other")]
    checks = [TENFOLD, replace(TENFOLD, top=["other"]), Check(TENFOLD.target, ["us"], "other")]
    suites = [Suite("suite", "", "", [Case("case", sides, checks)])]
    assert with_peers(suites, ["pee"])[0].cases == [Case("case", sides[:2], [TENFOLD])]
    with pytest.raises(SystemExit, match="No peer's name contains us"):
        with_peers(suites, ["us"])


def test_pocl_timings_are_labelled_as_the_cpus() -> None:
    assert "CPU timings" in machine.device_label("opencl", "pthread-haswell-AMD EPYC")
    assert "CPU timings" not in machine.device_label("cuda", "NVIDIA A100")
