"""Runs the chosen cases, keeps their results and writes the page."""

import os
import signal
import subprocess
import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from time import perf_counter

from bench import (
    display,
    engines,
    machine,
    options,
    report,
    results,
    shapes,
    suites,
    verdicts,
    whole,
)
from bench.findings import Findings
from bench.model import SCRATCH, Case, Role, Suite
from bench.process import FAILED
from bench.results import Outcome, Outcomes
from bench.schedule import Scheduler

PAGE, PLOT, README = Path("docs/benchmarks.md"), Path("docs/benchmarks.png"), Path("README.md")
RESULTS = Path("docs/benchmarks.json")
MOST_PLOTTED = 12  # comparisons in one panel


def main() -> int:
    os.chdir(Path(__file__).resolve().parent.parent)
    args = options.parser().parse_args()
    if args.dl:
        return whole.run(
            args.dl, args.facts, args.macro, options.settings(args), "threads" in args.suite
        )
    if args.shapes is not False:
        return shapes.run(args.shapes, args.case, options.settings(args))
    chosen = select(available(args), args.suite, args.case, args.long or args.report or args.list)
    if args.peer:
        chosen = with_peers(chosen, args.peer)
    if args.list:
        for suite in chosen:
            print(f"{suite.name}: {'; '.join(case.name for case in suite.cases)}")
        return 0
    if args.prepare:
        prepare(chosen)
        return 0
    findings = recall(chosen, args) if args.report else run(chosen, args)
    if not (args.quick or args.gpu):  # the targets are for the published sizes
        print(f"\n{verdicts.summary(findings)}")
    if keeps(args):
        publish()
    faults = [case.name for case, outcome in findings.everything() if faulty(case, outcome)]
    print(f"\nErrors or differing counts in: {'; '.join(faults)}" if faults else "\nCounts agree.")
    return 1 if faults else 0


def keeps(args: Namespace) -> bool:
    return not (args.quick or args.ours or args.peer or args.gpu or args.no_report)


def available(args: Namespace) -> list[Suite]:
    if args.gpu:
        backends = ["cuda", "opencl"] if args.gpu == "auto" else [args.gpu]
        for backend in backends:
            if name := machine.device(backend):
                return suites.on_device(args.quick, backend, machine.device_label(backend, name))
        sys.exit(f"No {' or '.join(backends)} device was found; `bmlp info` says why.")
    standard = suites.standard(args.quick)
    if not args.quick:
        standard = list(map(report.with_patience, standard))
    return [without_compiling(s) for s in standard] if args.quick and not args.prepare else standard


def without_compiling(suite: Suite) -> Suite:
    """Compiling the peers' programs would take a quick run past its two minutes."""
    reason = "not compiled yet: see --prepare"

    def adjusted(case: Case) -> Case:
        sides = [
            replace(side, missing=side.missing or reason) if engines.uncompiled(side) else side
            for side in case.sides
        ]
        return replace(case, sides=sides)

    return replace(suite, cases=[adjusted(case) for case in suite.cases])


def select(everything: list[Suite], names: list[str], texts: list[str], long: bool) -> list[Suite]:
    known = [suite.name for suite in everything]
    if unknown := [name for name in names if name not in known]:
        sys.exit(f"There is no suite {unknown[0]}. The suites are {', '.join(known)}.")

    def wanted(case: Case) -> bool:
        return any(text in case.name for text in texts) if texts else long or not case.long

    narrowed = [
        replace(suite, cases=list(filter(wanted, suite.cases)))
        for suite in everything
        if suite.name in (names or known)
    ]
    chosen = [suite for suite in narrowed if suite.cases]
    return chosen or sys.exit(f"No case's name contains {' or '.join(texts)}; see --list.")


def with_peers(chosen: list[Suite], texts: list[str]) -> list[Suite]:
    """Without the other peers, and without the checks that need them."""
    peers = {s.name for suite in chosen for c in suite.cases for s in c.sides if s.role.is_peer}
    dropped = {name for name in peers if not any(text in name for text in texts)}
    if dropped == peers:
        sys.exit(f"No peer's name contains {' or '.join(texts)}, in {sorted(peers)}.")

    def narrowed(case: Case) -> Case:
        sides = [side for side in case.sides if side.name not in dropped]
        left = {side.name for side in sides}
        checks = [c for c in case.checks if left & set(c.top) and c.bottom not in dropped]
        return replace(case, sides=sides, checks=checks)

    return [replace(suite, cases=list(map(narrowed, suite.cases))) for suite in chosen]


def prepare(chosen: list[Suite]) -> None:
    """Makes what is sure to be needed. A peer that is often skipped gets its input on demand."""
    for case in (case for suite in chosen for case in suite.cases if not case.missing):
        for side in case.sides:
            if not side.missing and (side.role is not Role.ORDINARY or engines.uncompiled(side)):
                for artifact in side.needs:
                    if SCRATCH not in artifact.path.parents:
                        artifact.make()


def run(chosen: list[Suite], args: Namespace) -> Findings:
    started, hardware = perf_counter(), machine.describe()
    outcomes = {suite.name: run_suite(suite, args, hardware) for suite in chosen}
    print(f"\nAll took {perf_counter() - started:.0f} s.")
    return Findings(chosen, outcomes)


def recall(chosen: list[Suite], args: Namespace) -> Findings:
    findings = Findings(chosen, results.load(RESULTS))
    for suite in filter(findings.measured, chosen):
        print(f"\n{suite.title}. {suite.description}")
        for case, outcome in findings.measured(suite):
            print(f"\n{suite.name}: {case.name}")
            show(suite, case, outcome, args)
    return findings


def run_suite(suite: Suite, args: Namespace, hardware: dict[str, str]) -> Outcomes:
    scheduler = Scheduler(options.settings(args), args.ours, suite.metrics[0])
    everything = {} if args.quick else results.load(RESULTS)
    kept = everything.setdefault(suite.name, {})
    outcomes: Outcomes = {}
    for case in suite.cases:
        print(f"\n{suite.name}: {case.name}", flush=True)
        if case.missing:
            print(f"  skipped: {case.missing}")
            continue
        started = perf_counter()
        outcome = outcomes[case.name] = replace(scheduler.measure(case), machine=hardware)
        if keeps(args):  # at once, so that an interrupted run loses only one case
            kept[case.name] = outcome
            results.save(RESULTS, everything)
        elif args.ours and case.name in kept:
            outcome.sides = kept[case.name].sides | outcome.sides
        show(suite, case, outcome, args)
        print(f"  took {perf_counter() - started:.0f} s", flush=True)
    return outcomes


def show(suite: Suite, case: Case, outcome: Outcome, args: Namespace) -> None:
    peers = {side.name for side in case.sides if side.role.is_peer}
    for name, found in outcome.sides.items():
        figures = "".join(f"{display.measurement(found, m):>12}" for m in suite.metrics)
        earlier = " kept" if args.ours and name in peers else ""
        runs = f"{figures}  ({len(found.runs)}{earlier})"
        print(f"  {name:<20}{runs if found.runs else f'  skipped: {found.skipped}'}")
        for error in {run.error for run in found.runs if run.error}:
            print("    " + error.replace("\n", "\n    "))
    print(f"  {verdicts.agreement(case, outcome)}")
    for check in [] if args.quick else case.checks:
        print(f"  {verdicts.verdict(case, check, outcome)}")


def faulty(case: Case, outcome: Outcome) -> bool:
    failed = any(found.status == FAILED for found in outcome.sides.values())
    return failed or bool(outcome.disagreement(case))


def publish() -> None:
    from bench import plot  # late, because a child's peak memory starts at ours

    findings = Findings(suites.standard(quick=False), results.load(RESULTS))
    if not findings.everything():
        sys.exit(f"There are no results in {RESULTS} to write a page from.")
    results.save(RESULTS, findings.current())
    PAGE.write_text(report.page(findings), "utf-8")
    if panels := report.headline_panels(findings):
        plot.draw([panel for panel in panels if len(panel[1]) <= MOST_PLOTTED], PLOT)
        text = report.with_headlines(README.read_text("utf-8"), report.headlines(findings))
        README.write_text(text, "utf-8")
    print(f"\nWrote {PAGE}, its plot and the figures in {README}.")


if __name__ == "__main__":
    # Leaving by an exception ends the side that is running.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
    except subprocess.CalledProcessError as error:
        sys.exit(f"Could not make an input: {error}")
