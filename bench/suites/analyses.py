"""Program analyses and reasoners: their rules as published, on real inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from bench import engines, inputs, released, sides, targets
from bench.datalog import spellings, syntax
from bench.datalog.joins import Order, Query
from bench.engines import ASCENT, NEMO, PARALLEL_ASCENT, SOUFFLE
from bench.model import MARGIN, MB, Artifact, Case, Check, Metric, Role, Side, Suite, Target
from bench.sides import BMLP, SCRIPT

SLOW = Target(
    "Other analyses that take the best engine over a second", "10x it", 10, metric=Metric.PROCESS
)
JOINS = Target("cspa and galen", "6x the best engine", 6, metric=Metric.PROCESS)
QUICK = Target("The quicker analyses", "no slower than the best engine", 1, metric=Metric.PROCESS)
RELEASED = Target("alias and flow", f"20x {released.NAME}", 20, metric=Metric.PROCESS)
BY_HAND = Target("polonius", "3x the bit-set script", 3, metric=Metric.PROCESS)
MEMORY = Target(
    "Peak memory on the analyses", "no more than Soufflé's, or 100 MB", 1, metric=Metric.MEMORY
)
SPREAD = Target("The slowest spelling against the fastest", "under 2x", 2, True, Metric.PROCESS)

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

    def respelt(self, rules: syntax.Rules) -> Artifact:
        return engines.text_file(self.name, ".pl", syntax.text(rules))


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
    release_finishes: bool = False
    large: bool = False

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
    Analysis("alias-xz", ALIAS, 5_734_604, release_finishes=True),
    Analysis("alias-leela", ALIAS, 26_741_952, release_finishes=True, large=True),
    Analysis("alias-x264", ALIAS, 82_902_989, large=True),
    Analysis("flow-xz", FLOW, 3_720_762, release_finishes=True),
    Analysis("flow-psql", FLOW, 36_211_393, release_finishes=True, large=True),
]
SLOWEST = ("cspa", "galen", "crdt", "alias-x264", "flow-psql")


def analyses(quick: bool) -> Suite:
    description = (
        "`bmlp query --count` on the rules as they are usually written: null dataflow (csda), "
        "pointer and alias analyses (andersen, cspa, alias), value flow (flow), classifying the "
        "GALEN ontology (galen), an editing trace (crdt) and Rust's borrow checker (polonius). "
        f"{released.NAME} derives no predicate of three arguments, so it has that helper inlined."
    )
    cases = [_analysis_case(analysis) for analysis in (ANALYSES[:2] if quick else ANALYSES)]
    return Suite("analyses", "Analyses and reasoners", description, cases, WHOLE_PROCESS, tables=2)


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
    if analysis.release_finishes:
        rules = program.respelt(spellings.inlined(query.rules, query.goal, least_arity=3))
        arguments = ["query", str(rules), "-F", str(folder), "-g", program.goal, "-c"]
        everyone.append(released.command(*arguments, needs=[rules, folder]))
        checks.append(Check(RELEASED, [released.NAME], BMLP))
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


def respellings(quick: bool) -> Suite:
    real = [analysis for analysis in (ANALYSES[:2] if quick else ANALYSES) if not analysis.large]
    cases = [_spellings_case(a.name, a.program, a.folder, a.missing) for a in real]
    for program, folder in ((EQUIVALENCE, chain(quick)[-1]), (REACTIONS, network(quick)[-1])):
        cases.append(_spellings_case(program.name, program, folder, program.missing))
    description = (
        "Each program is rewritten by `bench/datalog/spellings.py`: arguments reversed, rules and "
        "literals reversed, joins named as helpers, helpers inlined, and recursive rules added "
        "that derive nothing. A blank cell means that the rewriting changes nothing."
    )
    return Suite(
        "spellings", "Other spellings of the same rules", description, cases, WHOLE_PROCESS
    )


def _spellings_case(name: str, program: Program, folder: Artifact, missing: str) -> Case:
    everyone = [program.ours("as given", folder)]
    given = program.query.needed
    for spelling, rewrite in spellings.SPELLINGS.items():
        if (rules := rewrite(given, program.counted)) != given:
            side = sides.counting(spelling, program.respelt(rules), folder, program.goal)
            everyone.append(replace(side, role=Role.VARIANT))
    check = Check(SPREAD, ["as given", *spellings.SPELLINGS], spread=True)
    return Case(name, everyone, [check], decisive=2 * SPREAD.limit, missing=missing)


SUITES = [analyses, threads, respellings]
