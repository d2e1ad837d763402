"""The kept results, the page and the README's figures, from made-up measurements."""

import json
import math
from pathlib import Path

import pytest

from bench import plot, report, results, suites, verdicts
from bench.findings import Findings
from bench.model import Case, Metric, Role, Side, Suite
from bench.process import FAILED, STOPPED, Run
from bench.results import Measurement, Outcome
from bench.tests.test_harness import took


def made_up() -> Findings:
    peers = [Side(name, Role.CONTENDER, []) for name in ("Soufflé", "Nemo", "SciPy", "bmlp 0.1.0")]
    sides = [Side("bmlp", Role.OURS, []), *peers]
    cases = [Case(name, sides) for name in ("small", "large", "not run")]
    times = {
        "small": [took(2), took(8), took(6), took(1), took(0.5)],
        "large": [took(4), took(50, STOPPED), took(60, STOPPED), took(12), took(1)],
    }
    outcomes = {
        case: Outcome({side.name: found for side, found in zip(sides, row, strict=True)})
        for case, row in times.items()
    }
    both = [
        Suite("closure", "Measured", "", cases, [Metric.PROCESS], module="graphs"),
        Suite("analyses", "Absent", "", cases, [Metric.PROCESS], module="analyses"),
    ]
    return Findings(both, {"closure": outcomes, "dropped": outcomes})


def test_results_are_kept_as_json_and_give_medians(tmp_path: Path) -> None:
    sides = {
        "us": Measurement([Run(evaluation=seconds) for seconds in (9.0, 1.0, 2.0)]),
        "broken": Measurement([Run(FAILED, error='[\n "a",\n b\n]')]),
        "absent": Measurement(skipped="not installed"),
    }
    kept = {"a": {"x": Outcome(sides, 5, {"Go": "1"})}, "b": {"y": Outcome({}, 0, {"Go": "2"})}}
    file = tmp_path / "results.json"
    results.save(file, kept)
    assert results.load(file) == kept
    assert sides["us"].median(Metric.EVALUATION) == 2
    results.save(file, {"a": {"x": Outcome({}, settings={"timeout": math.inf})}})
    assert json.loads(file.read_text())["conditions"][0]["settings"] == {}


def test_the_page_leaves_out_what_has_not_run() -> None:
    findings = made_up()
    page = report.page(findings)
    assert "### Measured" in page
    assert not any(text in page for text in ("Absent", "not run", "## Program analyses"))
    assert list(findings.current()) == ["closure"]


def test_the_page_reports_kinds_of_peer_apart_and_says_where_we_lose() -> None:
    page = report.page(made_up())
    assert "| large | 4.00 s | ≥ 50.0 s | ≥ 60.0 s | 12.0 s | 1.00 s | ≥ 12x | 3.0x |" in page
    assert "| Measured | whole-process time | 1 of 2 | small | 2.00 s | SciPy: 1.00 s |" in page


def test_a_crowded_table_shows_only_the_best_peers(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(report, "MOST_SIDES", 3)
    assert "| large | 4.00 s | ≥ 12x (≥ 50.0 s) | 3.0x (SciPy: 12.0 s) |" in report.page(made_up())


def test_a_headline_gives_the_range() -> None:
    row = "| 2 | 2.00 s to 4.00 s | 3.0x to ≥ 12x (Nemo) | 0.50x to 3.0x (SciPy) |"
    assert row in report.headlines(made_up())


def test_headlines_replace_only_what_is_between_the_markers() -> None:
    readme = "a\n<!-- figures -->\nold\n<!-- /figures -->\nb"
    assert report.with_headlines(readme, r"\1") == readme.replace("old", "\n\\1\n")
    assert report.with_headlines("no markers", "new") == "no markers"


def test_every_suite_is_on_the_page_and_every_target_is_judged(tmp_path: Path) -> None:
    standard = suites.standard(quick=False)
    outcomes = {
        suite.name: {
            case.name: Outcome({s.name: took(1, count=case.expected or 7) for s in case.sides})
            for case in suite.cases
        }
        for suite in standard
    }
    findings = Findings(standard, outcomes)
    assert len(outcomes) == len(standard)
    assert all(f"(`--suite {suite.name}`)" in report.page(findings) for suite in standard)
    assert "not measured" not in verdicts.summary(findings)
    assert [work for work, _ in report.headline_panels(findings)] == [*report.HEADLINES.values()]
    plot.draw(report.headline_panels(made_up()), tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
