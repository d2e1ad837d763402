"""Limits, verdicts and the page, with shell commands standing for the systems."""

from dataclasses import replace
from pathlib import Path

import pytest

from bench import display, judge, machine, process, report, results, suites
from bench.model import Case, Check, Metric, Output, Role, Side, Target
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


def test_results_are_kept_and_give_medians(tmp_path: Path) -> None:
    outcomes = {"case": Outcome({"us": Measurement([Run(evaluation=s) for s in (9, 1, 2)])})}
    results.save(tmp_path, "suite", outcomes)
    assert results.load(tmp_path, "suite") == outcomes
    assert outcomes["case"].sides["us"].median(Metric.EVALUATION) == 2


def test_the_page_judges_every_target() -> None:
    standard = suites.standard(quick=False)
    outcomes = {
        suite.name: {
            case.name: Outcome({s.name: took(1, count=case.expected or 7) for s in case.sides})
            for case in suite.cases
        }
        for suite in standard
    }
    findings = report.Findings(standard, outcomes)
    page = report.page(findings)
    for target in findings.targets():
        assert {f.verdict for f in findings.figures(target)} in ({judge.MET}, {judge.MISSED})
        assert f"| {target.work} | {target.goal} |" in page
    assert all(work in report.headlines(findings) for *_, work in report.HEADLINES)


def test_headlines_replace_only_what_is_between_the_markers() -> None:
    readme = "a\n<!-- figures -->\nold\n<!-- /figures -->\nb"
    assert report.with_headlines(readme, r"\1") == readme.replace("old", "\n\\1\n")
    assert report.with_headlines("no markers", "new") == "no markers"


def test_pocl_timings_are_labelled_as_the_cpus() -> None:
    assert "CPU timings" in machine.device_label("opencl", "pthread-haswell-AMD EPYC")
    assert "CPU timings" not in machine.device_label("cuda", "NVIDIA A100")
