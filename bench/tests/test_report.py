"""The kept results, the page and the README's figures, from made-up measurements."""

import json
import math
from pathlib import Path

from bench import plot, report, results, suites, verdicts
from bench.findings import Findings
from bench.model import Case, Metric, Role, Side, Suite
from bench.process import FAILED, STOPPED, Run
from bench.results import Measurement, Outcome
from bench.tests.test_harness import took


def made_up() -> Findings:
    peers = [Side(name, Role.CONTENDER, []) for name in ("Soufflé", "Nemo", "SciPy")]
    sides = [Side("bmlp", Role.OURS, []), *peers]
    cases = [Case(name, sides) for name in ("small", "large", "not run")]
    times = {
        "small": [took(2), took(8), took(6), took(1)],
        "large": [took(4), took(50, STOPPED), took(60, STOPPED), took(12)],
    }
    outcomes = {
        case: Outcome({side.name: found for side, found in zip(sides, row, strict=True)})
        for case, row in times.items()
    }
    both = [
        Suite("freebase", "Measured", "", cases, [Metric.PROCESS]),
        Suite("analyses", "In full", "", cases, [Metric.PROCESS]),
        Suite("closure", "Absent", "", cases, [Metric.PROCESS]),
    ]
    return Findings(both, {"freebase": outcomes, "analyses": outcomes, "dropped": outcomes})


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
    assert "| Measured (`freebase`) |" in page
    assert not any(text in page for text in ("Absent", "not run"))
    assert list(findings.current()) == ["freebase", "analyses"]


def test_the_page_reports_kinds_of_peer_apart_and_says_where_we_lose() -> None:
    page = report.page(made_up())
    assert "| large | 4.00 s | ≥ 12x (≥ 50.0 s) |" in page
    assert "| 3.0x (SciPy: 12.0 s) |" in page
    assert "| whole-process time | 1; 0.50x on small |" in page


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
    page = report.page(findings)
    assert all(f"{suite.name}`" in page for suite in standard)
    assert len(page.splitlines()) < 160
    assert "not measured" not in verdicts.summary(findings)
    assert [work for work, _ in report.headline_panels(findings)] == [*report.HEADLINES]
    plot.draw(report.headline_panels(made_up()), tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
