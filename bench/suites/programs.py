"""Tabled predicates, and updates."""

from bench import inputs, sides, targets
from bench.model import Artifact, Case, Check, Metric, Role, Side, Suite
from bench.sides import BMLP, TABLING
from bench.suites.graphs import BY_NAME

WORDNET = "kb/wn18rr.tsv"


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


SUITES = [table, update]
