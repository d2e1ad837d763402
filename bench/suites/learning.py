"""Rule learning: the examples that hypotheses cover, and the scores of mined rules."""

import os
import sys
from pathlib import Path

from bench import inputs, sides
from bench.model import MARGIN, Artifact, Case, Check, Metric, Role, Side, Suite, Target
from bench.sides import BMLP, SCIPY, TABLING

CHAINS = Target("`bmlp_cover` of every two-literal chain", "10x plain Prolog", 10)
RECURSIVE = Target("`bmlp_cover` of recursive hypotheses", "100x tabling", 100)
SCORE = Target("`bmlp_score` of 484 chain bodies under 11 heads", "30x indexed Prolog", 30)
TESTING = Target("Popper's examples: time in testing", "within 1.1x of Popper's own", 1.1, True)

POPPER = "Popper"
# Each family of examples but the recursive ones, where Popper's time limit changes the search.
POPPER_TASKS = (
    *("trains1", "trains2", "trains3", "trains4", "zendo1", "zendo2", "zendo3", "imdb3"),
    *("iggp-rps-next-score", "iggp-coins-next-cell", "iggp-eight-puzzle-legal-move"),
    *("noisy-zendo2-10", "noisy-wn18rr3", "kinship-pi", "robots-linear"),
)
PLAIN, GROUND_TABLING = "Plain Prolog", "Tabling, ground calls"
FAMILY, WORDNET = "kb/family.tsv", "kb/wn18rr.tsv"
# This relation has a component of 6,251 constants, whose closure tabling computes.
TANGLED = "derivationally_related_form"


def _task(name: str, file: str, head: str, examples: int) -> Artifact:
    source = inputs.data(file)
    return inputs.generated(f"{name}-{examples}", "learning_task", source, head, examples)


def _ours(goal: str, task: Artifact) -> Side:
    swipl, *arguments = sides.prolog_command("learning", goal)
    return Side(BMLP, Role.OURS, [swipl, "-p", "library=prolog", *arguments], [task])


def cover(quick: bool) -> Suite:
    examples = 100 if quick else 2000
    family = _task("family", FAMILY, "uncle", examples)
    wordnet = _task("wn18rr", WORDNET, "hypernym", examples)
    orders = inputs.generated(f"orders-{examples}", "orders_task", examples)
    cases = [_cover("orders, trees", "", orders, "trees")]
    for space in ("chains", "branches", "recursive"):
        cases.append(_cover(f"family, {space}", inputs.lacking(FAMILY), family, space))
    if not quick:
        missing = inputs.lacking(WORDNET)
        cases += [
            _cover("wn18rr, chains", missing, wordnet, "chains"),
            _cover("wn18rr, branches", missing, wordnet, "branches"),
            _cover("wn18rr, recursive", missing, wordnet, f"recursive_without({TANGLED})"),
            _tangled_cover(wordnet),
        ]
    description = (
        f"{examples:,} examples, half of them `uncle` or `_hypernym` facts and half with a random "
        "second argument, over family (Yang, Yang and Cohen 2017) and WN18RR (Dettmers et al. "
        "2018). For every pair of relations the chain is `h(X,Y) :- P(X,Z), Q(Z,Y)`, a branch adds "
        "`P(Z,W), Q(W,_)` to that, and the recursive hypothesis is `h(X,Y) :- P(X,Y)` with "
        "`h(X,Y) :- Q(X,Z), h(Z,Y)`. The trees ask which of as many random orders have boxes with "
        "items of two kinds. The count is the sum of the examples covered. Tabling is called with "
        "the second argument open, so that examples share tables. Recursion over "
        f"`_{TANGLED}` has a row of its own, where ground calls are tried too and SciPy confirms "
        "the count."
    )
    return Suite("cover", "Scoring hypotheses", description, cases)


def _cover(name: str, missing: str, task: Artifact, space: str) -> Case:
    goal, recursive = f"cover('{task}', {space})", space.startswith("recursive")
    peer = sides.plain_prolog(TABLING if recursive else PLAIN, goal, task)
    checks = []
    if recursive or space == "chains":
        checks.append(Check(RECURSIVE if recursive else CHAINS, [peer.name], BMLP))
    return Case(name, [_ours(goal, task), peer], checks, missing=missing)


def _tangled_cover(task: Artifact) -> Case:
    goal = f"cover('{task}', recursive_over({TANGLED}))"
    ground = f"cover('{task}', recursive_over({TANGLED}), ground)"
    witness = [sys.executable, "-m", "bench.peers.coverage", TANGLED, str(task), "1"]
    return Case(
        "wn18rr, recursive over one large component",
        [
            _ours(goal, task),
            sides.plain_prolog(TABLING, goal, task, role=Role.CONTENDER),
            sides.plain_prolog(GROUND_TABLING, ground, task, role=Role.CONTENDER),
            Side(SCIPY, Role.ESSENTIAL, witness, [task]),
        ],
        [
            Check(RECURSIVE, [TABLING, GROUND_TABLING], BMLP),
        ],
        decisive=MARGIN * RECURSIVE.limit,
        missing=inputs.lacking(WORDNET),
    )


def score(quick: bool) -> Suite:
    name, file, head = ("family", FAMILY, "uncle") if quick else ("wn18rr", WORDNET, "hypernym")
    task = _task(name, file, head, 100)
    goal = f"score('{task}')"
    both = [_ours(goal, task), sides.plain_prolog(PLAIN, goal, task)]
    description = (
        "Every chain of two relations, either of which may be inverted, is the body of a rule for "
        "every relation. Prolog finds a body's pairs once, and looks each up in indexes that serve "
        "all the heads, which are made before it is timed. The count is the sum of the supports, "
        "body sizes and PCA body sizes."
    )
    case = Case(name, both, [Check(SCORE, [PLAIN], BMLP)], missing=inputs.lacking(file))
    return Suite("score", "Mining rules", description, [case])


def popper(quick: bool) -> Suite:
    most = 100 if quick else 2000
    cases = [_popper(task, most) for task in (POPPER_TASKS[:1] if quick else POPPER_TASKS)]
    description = (
        "The examples of Popper 5.0.0, with and without [the plug-in](ilp.md#popper). A search is "
        f"stopped after {most:,} hypotheses, and the count is how many it had. Evaluation is the "
        "time in Popper's queries of coverage. `POPPER_PYTHON` names a Python that has Popper, and "
        "`POPPER_EXAMPLES` the folder of its examples."
    )
    metrics = [Metric.EVALUATION, Metric.PROCESS]
    return Suite("popper", "Popper's tester", description, cases, metrics)


def _popper(task: str, most: int) -> Case:
    python, examples = os.environ.get("POPPER_PYTHON", ""), os.environ.get("POPPER_EXAMPLES", "")
    arguments = [str(Path(examples, task)), f"--hypotheses={most}"]
    arguments += ["--noisy"] * task.startswith("noisy")
    both = [
        Side(name, role, [sys.executable, "-m", "bench.peers.learner", python, mode, *arguments])
        for name, role, mode in ((BMLP, Role.OURS, "bmlp"), (POPPER, Role.ESSENTIAL, "popper"))
    ]
    missing = "" if python and examples else "POPPER_PYTHON and POPPER_EXAMPLES are not set"
    return Case(task, both, [Check(TESTING, [BMLP], POPPER)], missing=missing)


SUITES = [cover, score, popper]
