"""Tabled predicates, scoring hypotheses, and updates."""

import sys

from bench import inputs, sides, targets
from bench.model import MARGIN, Artifact, Case, Check, Metric, Role, Side, Suite
from bench.sides import BMLP, SCIPY, TABLING
from bench.suites.graphs import BY_NAME

GROUND_TABLING = "Tabling, ground calls"
FAMILY, WORDNET = "kb/family.tsv", "kb/wn18rr.tsv"
# This relation has a component of 6,251 constants, whose closure tabling computes.
TANGLED = "derivationally_related_form"


def table(quick: bool) -> Suite:
    n = 300 if quick else 1000
    facts = inputs.as_text(inputs.graph("dg", n, 0.01))

    def both(goal: str) -> list[Side]:
        ours = sides.ours(BMLP, goal.format("bmlp_table"), facts)
        return [ours, sides.plain_prolog(TABLING, goal.format("table"), facts)]

    counting = sides.prolog_command("plain", f"count_to({n * n})")
    floor = Side("Counting alone", Role.ESSENTIAL, counting, question="between")
    cases = [
        Case(
            "every answer",
            [*both(f"enumerate({{}}, closure, '{facts}')"), floor],
            [Check(targets.TABLE, [TABLING], BMLP)],
        ),
        Case(
            f"{20 * n:,} ground calls",
            both(f"ground_calls({{}}, '{facts}', {n})"),
            [Check(targets.GROUND_CALL, [BMLP], TABLING)],
        ),
    ]
    description = (
        f"The same clauses under each directive, on DG with {n:,} nodes and p = 0.01. Answers are "
        "counted by backtracking. The ground calls are timed once their tables are complete. "
        '"Counting alone" counts as many answers of `between/3`, a cost that both sides bear.'
    )
    return Suite("table", "`bmlp_table` against `table`", description, cases)


def cover(quick: bool) -> Suite:
    examples = 100 if quick else 2000
    family, wordnet = (
        inputs.generated(f"{name}-{examples}", "learning_task", inputs.data(file), head, examples)
        for name, file, head in (("family", FAMILY, "uncle"), ("wn18rr", WORDNET, "hypernym"))
    )
    cases = [
        _cover("family, chains", FAMILY, family, "chains"),
        _cover("family, recursive", FAMILY, family, "recursive"),
    ]
    if not quick:
        cases += [
            _cover("wn18rr, chains", WORDNET, wordnet, "chains"),
            _cover("wn18rr, recursive", WORDNET, wordnet, f"recursive_without({TANGLED})"),
            _tangled_cover(wordnet),
        ]
    description = (
        f"{examples:,} examples, half of them `uncle` or `_hypernym` facts and half with a random "
        "second argument, over family (Yang, Yang and Cohen 2017) and WN18RR (Dettmers et al. "
        "2018). For every pair of relations the chain is `h(X,Y) :- P(X,Z), Q(Z,Y)`, and the "
        "recursive hypothesis is `h(X,Y) :- P(X,Y)` with `h(X,Y) :- Q(X,Z), h(Z,Y)`. The count is "
        "the sum of the examples covered. Tabling is called with the second argument open, so that "
        f"examples share tables. Recursion over `_{TANGLED}` has a row of its own, where ground "
        "calls are tried too and SciPy confirms the count."
    )
    return Suite("cover", "Scoring hypotheses", description, cases)


def _cover(name: str, file: str, task: Artifact, space: str) -> Case:
    goal, chains = f"cover('{task}', {space})", space == "chains"
    peer = sides.plain_prolog("Plain Prolog" if chains else TABLING, goal, task)
    check = Check(targets.CHAIN_COVER if chains else targets.RECURSIVE_COVER, [peer.name], BMLP)
    return Case(name, [sides.ours(BMLP, goal, task), peer], [check], missing=inputs.lacking(file))


def _tangled_cover(task: Artifact) -> Case:
    goal = f"cover('{task}', recursive_over({TANGLED}))"
    ground = f"cover('{task}', recursive_over({TANGLED}), ground)"
    witness = [sys.executable, "-m", "bench.peers.coverage", TANGLED, str(task), "1"]
    return Case(
        "wn18rr, recursive over one large component",
        [
            sides.ours(BMLP, goal, task),
            sides.plain_prolog(TABLING, goal, task, role=Role.CONTENDER),
            sides.plain_prolog(GROUND_TABLING, ground, task, role=Role.CONTENDER),
            Side(SCIPY, Role.ESSENTIAL, witness, [task]),
        ],
        [Check(targets.RECURSIVE_COVER, [TABLING, GROUND_TABLING], BMLP)],
        decisive=MARGIN * targets.RECURSIVE_COVER.limit,
        missing=inputs.lacking(WORDNET),
    )


def update(quick: bool) -> Suite:
    edges = 3 if quick else 11
    hypernyms = inputs.generated("hypernyms", "relation", inputs.data(WORDNET), "hypernym")
    mesh = BY_NAME["fe_body"]
    cases = [_insertions("WordNet hypernyms", hypernyms, edges, 262_055, inputs.lacking(WORDNET))]
    if not quick:
        folder = inputs.real_graph(mesh.name)
        cases.append(_insertions(mesh.name, folder, edges, mesh.closure, mesh.missing))
    description = (
        f"{edges} random edges are held out and put back one at a time. A run is the median time "
        "of `bmlp_update` and `bmlp_count`, against `bmlp_count` on a freshly loaded program."
    )
    return Suite("update", "Inserting an edge", description, cases, [Metric.EVALUATION])


def _insertions(name: str, graph: Artifact, edges: int, closure: int, missing: str) -> Case:
    folder = inputs.generated(
        f"{graph.path.name}-less-{edges}", "held_out", graph, edges, after=[graph]
    )
    both = [sides.ours(h, f"insertions('{folder}', {h})", folder) for h in ("update", "recompute")]
    check = Check(targets.INSERTION, ["recompute"], "update")
    return Case(name, both, [check], closure, missing=missing)


SUITES = [table, cover, update]
