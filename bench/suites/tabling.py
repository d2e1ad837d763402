"""`:- bmlp_table` where it has least to gain, against the same file with `:- table`."""

import os

from bench import inputs, sides
from bench.model import MB, Case, Check, Metric, Role, Side, Suite, Target
from bench.sides import BMLP, TABLING

TIME = Target(
    "`bmlp_table` where it has least to gain",
    "at most 1.5x tabling plus 0.1 s",
    1.5,
    True,
    Metric.PROCESS,
)
# For memory, tabling's figure has a floor in place of the margin, which is stricter.
MEMORY = Target(
    "`bmlp_table` on small questions",
    "at most 2x tabling's memory plus 40 MB",
    0.5,
    metric=Metric.MEMORY,
)
LEAST_BYTES = 20 * MB
FALLBACK = Target("A predicate that falls back", "at most 1.2x tabling", 1.2, True, Metric.PROCESS)
ENUMERATION = Target(
    "A million answers of a closure, enumerated",
    "within 1.5x of `between/3`",
    1.5,
    True,
    Metric.PROCESS,
)
HOPS = Target("All-pairs hop counts under `bmlp_table`", "5x tabling", 5, metric=Metric.PROCESS)

BETWEEN = "between/3"
WORDNET, UMLS = "kb/wn18rr.tsv", "kb/umls.tsv"
ROADS, SMALL_ROADS = "graphs/SF.cedge.tsv", "graphs/TG.cedge.tsv"

# The name of a case, its program in bench/tabling, and its data.
SMALL = [
    ("a few of a million facts", "first_call", ""),
    ("bound calls on SF.cedge", "bound_shapes", ROADS),
    ("ten answers of a long helper", "helper", ""),
    ("a tiny program, often", "tiny", ""),
    ("ten closures over WN18RR", "many_predicates", WORDNET),
    ("40 predicates in one recursion", "mutual", UMLS),
    ("200 layers of predicates", "layers", ""),
    ("change and ask", "updates", WORDNET),
    ("facts asserted after a call", "load_later", ""),
    ("short-lived threads", "threads", ""),
    ("same generation with sg(X,X)", "reflexive", ""),
    ("facts with variables", "wildcards", ""),
    ("one fact a round", "thin", ""),
    ("a rule that is a tree", "tree_rule", ""),
    ("under a depth limit", "depth", ""),
    ("structures", "structures", ""),
    ("beside a rule that cannot fire", "dead_rule", ""),
    ("monotonic", "monotonic", ""),
    ("rdf/3 over WN18RR", "rdf", WORDNET),
]
# Programs written elsewhere, with the variable that names a checkout of each.
FOREIGN = [("Pharos", "pharos", "BMLP_PHAROS"), ("MulVAL", "mulval", "BMLP_MULVAL")]
FALLING_BACK = [
    ("falls back: a complete table", "fallback_repeat"),
    ("falls back: a table for each call", "fallback_memo"),
    ("falls back: over a plain table", "fallback_drops"),
    ("falls back: incremental", "fallback_incremental"),
    ("falls back: call/N", "fallback_metacall"),
]


def _side(name: str, program: str, quick: bool, file: str = "") -> Side:
    directive, role = ("bmlp_table", Role.OURS) if name == BMLP else ("(table)", Role.ESSENTIAL)
    goal = f"main({directive}, {program}, {10 if quick else 100}, '{file}')"
    return Side(name, role, sides.prolog_command("tabling", goal))


def _case(name: str, program: str, checks: list[Check], quick: bool, data: str = "") -> Case:
    file = str(inputs.data(data)) if data else ""
    both = [_side(side, program, quick, file) for side in (BMLP, TABLING)]
    return Case(name, both, checks, missing=inputs.lacking(data) if data else "")


def _foreign(name: str, program: str, variable: str, check: Check, quick: bool) -> Case:
    checkout = os.environ.get(variable, "")
    both = [_side(side, program, quick, checkout) for side in (BMLP, TABLING)]
    return Case(name, both, [check], missing="" if checkout else f"{variable} is not set")


def safety(quick: bool) -> Suite:
    time = Check(TIME, [BMLP], TABLING, margin=0.1)
    bounds = [time, Check(MEMORY, [TABLING], BMLP, floor=LEAST_BYTES)]
    cases = [_case(name, program, bounds, quick, data) for name, program, data in SMALL]
    fallback = [Check(FALLBACK, [BMLP], TABLING), *bounds]
    cases += [_case(name, program, fallback, quick) for name, program in FALLING_BACK]
    cases += [_foreign(*program, time, quick) for program in FOREIGN]
    description = (
        "The programs in `bench/tabling` under each directive. Most of their questions are small, "
        "or are at the edge of Datalog or outside it, so matrices have little to gain. Pharos and "
        "MulVAL run from the checkouts that `BMLP_PHAROS` and `BMLP_MULVAL` name."
    )
    metrics = (Metric.PROCESS, Metric.MEMORY)
    return Suite("tabling", "What `bmlp_table` can cost", description, cases, metrics)


def gains(quick: bool) -> Suite:
    closure = [_side(side, "closure", quick) for side in (BMLP, TABLING)]
    cases = [
        Case(
            "a million answers",
            [*closure, _side(BETWEEN, "between", quick)],
            [Check(ENUMERATION, [BMLP], BETWEEN)],
        ),
        _case("hop counts on TG.cedge", "hops", [Check(HOPS, [TABLING], BMLP)], quick, SMALL_ROADS),
    ]
    description = (
        "Every answer is taken by backtracking. The closure is of a ring of 1,000 nodes with "
        "chords, and `between/3` counts as many answers. Hop counts are `dist(_,_,min)`."
    )
    metrics = (Metric.PROCESS, Metric.EVALUATION, Metric.MEMORY)
    return Suite("enumeration", "Enumerating under `bmlp_table`", description, cases, metrics)


SUITES = [safety, gains]
