"""Program analyses and reasoners: their rules as published, on real inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from bench import engines, inputs, sides, targets
from bench.datalog import syntax
from bench.datalog.joins import Order, Query
from bench.engines import ASCENT, NEMO, PARALLEL_ASCENT, SOUFFLE
from bench.model import MARGIN, MB, Artifact, Case, Check, Metric, Role, Side, Suite, Target
from bench.sides import BMLP, SCRIPT

SLOW = Target(
    "Other analyses that take the best engine over a second", "10x it", 10, metric=Metric.PROCESS
)
JOINS = Target("cspa and galen", "6x the best engine", 6, metric=Metric.PROCESS)
QUICK = Target("The quicker analyses", "no slower than the best engine", 1, metric=Metric.PROCESS)
BY_HAND = Target("polonius", "3x the bit-set script", 3, metric=Metric.PROCESS)
MEMORY = Target(
    "Peak memory on the analyses", "no more than Soufflé's, or 100 MB", 1, metric=Metric.MEMORY
)

WHOLE_PROCESS = (Metric.PROCESS, Metric.MEMORY)
ENGINES = dict.fromkeys((SOUFFLE, ASCENT, PARALLEL_ASCENT), Role.CONTENDER) | {NEMO: Role.ORDINARY}


@dataclass(frozen=True)
class Program:
    """A file of rules beside the real data. Its goal is the relation that holds its main work."""

    name: str
    counted: str
    symbols: bool = False
    hints: Mapping[int, Sequence[Order]] = field(default_factory=dict)

    @property
    def missing(self) -> str:
        return inputs.lacking_program(self.name)

    @property
    def goal(self) -> str:
        return f"{self.counted}(X,Y)"

    @property
    def query(self) -> Query:
        """Where the file is missing, a stand-in for the cases that will be skipped."""
        text = f"{self.goal} :- e(X,Y)." if self.missing else inputs.program(self.name).read_text()
        return Query(syntax.parse(text), self.counted, self.symbols, self.hints)

    def ours(self, name: str, folder: Artifact, *flags: str) -> Side:
        return sides.counting(name, inputs.program(self.name), folder, self.goal, *flags)


ALIAS, FLOW = Program("alias", "alias"), Program("flow", "flow")
# A role has too many restrictions to join on it before the filler.
GALEN = Program("galen", "sco", symbols=True, hints={10: [(0, 1, 2, 3, 4)]})
POLONIUS = Program("polonius", "uninit", symbols=True)
EQUIVALENCE, REACTIONS = Program("equivalence", "eq"), Program("reactions", "have")


@dataclass(frozen=True)
class Analysis:
    name: str
    program: Program
    answers: int
    target: Target = SLOW

    @property
    def folder(self) -> Artifact:
        return inputs.analysis(self.name)

    @property
    def missing(self) -> str:
        return inputs.lacking(f"analysis/{self.name}") or self.program.missing

    def ours(self, name: str, threads: int) -> Side:
        return self.program.ours(name, self.folder, "--threads", str(threads))


ANALYSES = [
    Analysis("csda", Program("csda", "isnull"), 170_698, QUICK),
    Analysis("andersen", Program("andersen", "pt", symbols=True), 111_255, QUICK),
    Analysis("cspa", Program("cspa", "va"), 5_003_241, JOINS),
    Analysis("galen", GALEN, 1_091_144, JOINS),
    Analysis("crdt", Program("crdt", "visible"), 104_851),
    Analysis("polonius", POLONIUS, 291_826_811),
    Analysis("alias-xz", ALIAS, 5_734_604),
    Analysis("alias-leela", ALIAS, 26_741_952),
    Analysis("alias-x264", ALIAS, 82_902_989),
    Analysis("flow-xz", FLOW, 3_720_762),
    Analysis("flow-psql", FLOW, 36_211_393),
]
SLOWEST = ("cspa", "galen", "crdt", "alias-x264", "flow-psql")


def analyses(quick: bool) -> Suite:
    description = (
        "`bmlp query --count` on the rules as they are usually written: null dataflow (csda), "
        "pointer and alias analyses (andersen, cspa, alias), value flow (flow), classifying the "
        "GALEN ontology (galen), an editing trace (crdt) and Rust's borrow checker (polonius)."
    )
    cases = [_analysis_case(analysis) for analysis in (ANALYSES[:2] if quick else ANALYSES)]
    return Suite("analyses", "Analyses and reasoners", description, cases, WHOLE_PROCESS)


def _analysis_case(analysis: Analysis) -> Case:
    program, folder, query = analysis.program, analysis.folder, analysis.program.query
    everyone = [program.ours(BMLP, folder)]
    everyone += [engines.side(name, query, folder, role) for name, role in ENGINES.items()]
    checks = [
        Check(analysis.target, engines.NAMES, BMLP),
        Check(MEMORY, [SOUFFLE], BMLP, floor=100 * MB),
    ]
    if program is POLONIUS:
        everyone.append(sides.python(SCRIPT, "bitsets", "uninitialised", folder, Role.ESSENTIAL))
        checks.append(Check(BY_HAND, [SCRIPT], BMLP))
    return Case(
        analysis.name,
        everyone,
        checks,
        analysis.answers,
        series=program.name,
        decisive=MARGIN * SLOW.limit,
        missing=analysis.missing,
    )


def threads(quick: bool) -> Suite:
    cases = [
        Case(a.name, sides.by_threads(a.ours), targets.BY_THREADS, a.answers, missing=a.missing)
        for a in ANALYSES
        if a.name in (["csda"] if quick else SLOWEST)
    ]
    description = (
        "The slowest analyses. Two processes of one thread each, run at once, show what the "
        "machine's second core has to give."
    )
    return Suite("threads", "Threads", description, cases, WHOLE_PROCESS)


def chain(quick: bool) -> tuple[int, Artifact]:
    links = 200 if quick else 20_000
    return links, inputs.graph("links", links)


def network(quick: bool) -> tuple[int, int, Artifact]:
    steps, trials = (100, 200) if quick else (3000, 20_000)
    return steps, trials, inputs.graph("network", steps, trials)


SUITES = [analyses, threads]
