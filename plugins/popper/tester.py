"""Answers the questions of coverage that Popper's tester puts to Prolog, by bmlp_cover/4."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import popper.tester
from choice import Choice
from comparison import Report
from janus_swi import apply_once, query_once
from popper import logger, stats
from popper.util import format_rule

Answer = dict[str, Any]


class Question(NamedTuple):
    """Which examples of a sign a hypothesis covers, or with no `result`, whether it covers K."""

    kind: str  # each has its own choice of tester
    sign: str
    result: str = ""


# By the text of Popper's query, or by how the goal that it passes starts.
ANY_GOAL = "term_string(_G, QStr), call(_G)"
ANY_POSITIVE, ANY_NEGATIVE = "pos_index(_ID, ", "neg_index(_ID, "
QUESTIONS = {
    "find_pos_covered(R, S)": Question("rule, all", "pos", "S"),
    "find_neg_covered(R, S)": Question("rule, all negatives", "neg", "S"),
    "find_neg_firstn(K, R, S)": Question("rule, first", "neg", "S"),
    "pos_succeeds_k(R, K)": Question("rule, enough", "pos"),
    ANY_POSITIVE: Question("rule, any", "pos"),
    ANY_NEGATIVE: Question("rule, any negative", "neg"),
    "pos_covered(S)": Question("program, all", "pos", "S"),
    "neg_covered(S2)": Question("program, all negatives", "neg", "S2"),
    "covers_at_least_k_pos(K)": Question("program, enough", "pos"),
    "sat": Question("program, any", "pos"),
    "inconsistent": Question("program, any negative", "neg"),
}


def ask(question: Question, hypothesis: str, inputs: Answer, by: str = "covered") -> Answer | None:
    """Returns what Popper's query would, or None if the hypothesis is outside bmlp's fragment."""
    counts = by == "covered" and not question.result
    predicate = "covered_count" if counts else by
    found = apply_once("bmlp_popper", predicate, hypothesis, question.sign, fail=None)
    if found is None:
        return None
    if question.result:
        return {"truth": True, question.result: found[: inputs.get("K") or None]}
    return {"truth": (found if counts else len(found)) >= max(inputs.get("K", 1), 1)}


class Tester(popper.tester.Tester):  # type: ignore[misc]
    """Popper's own, with its caches, whose queries pass through `query`.

    The mode is "bmlp", "popper" to time Popper alone, or "check" to ask both.
    """

    def __init__(
        self,
        settings: Any,
        state: Any,
        mode: str,
        finite: Sequence[tuple[str, int]],
        report: Report,
    ) -> None:
        super().__init__(settings, state)
        self.mode, self.report = mode, report
        self.choices = {question: Choice() for question in QUESTIONS.values()}
        self.program: Iterable[Any] = ()
        if mode != "popper" and not self.prepare(finite):
            logger.info("The task is outside bmlp's fragment, so Popper tests it.")
            self.mode = "popper"
        popper.tester.query_once = self.query

    def prepare(self, finite: Sequence[tuple[str, int]]) -> bool:
        query_once("use_module(File)", {"File": str(Path(__file__).with_name("cover.pl"))})
        name, variables = self.settings.head_literal
        task = {
            "Name": name,
            "Arity": len(variables),
            "Stored": [list(predicate) for predicate in self.settings.body_preds],
            "Finite": [list(predicate) for predicate in finite],
        }
        answer = query_once("bmlp_popper:prepare(Name, Arity, Stored, Finite, Left)", task)
        self.left_out = re.compile(
            "|".join(rf"\b{name}\(" for name in answer["Left"] or ()) or "^$"
        )
        return bool(answer["truth"])

    @contextmanager
    def using(self, prog: Iterable[Any]) -> Iterator[None]:
        outer, self.program = self.program, prog
        with super().using(prog):
            yield
        self.program = outer

    def hypothesis(self, inputs: Answer) -> str:
        if "R" in inputs:
            return f"[({inputs['R']})]"
        head, has_body, body = inputs.get("QStr", "")[len(ANY_POSITIVE) :].partition(")),")
        if has_body:
            return f"[({head}):-{body})]"
        return f"[{','.join(f'({format_rule(rule)[:-1]})' for rule in self.program)}]"

    def query(self, text: str, inputs: Answer | None = None) -> Any:
        inputs = inputs or {}
        question = QUESTIONS.get(inputs["QStr"][: len(ANY_POSITIVE)] if text == ANY_GOAL else text)
        if question is None:
            return query_once(text, inputs)
        if stats.stats.total_programs == self.report.most:
            self.settings.timeout = 0
        if self.mode == "check":
            return self.check(question, text, inputs)
        choice, answer = self.choices[question], None
        start = perf_counter()
        # A refusal takes as long as an answer, so bmlp is not asked of predicates that it lacks.
        if choice.by_bmlp and not self.left_out.search(hypothesis := self.hypothesis(inputs)):
            answer = ask(question, hypothesis, inputs)
            self.report.by_bmlp += answer is not None
        answer = answer or query_once(text, inputs)
        if self.mode == "bmlp":
            choice.note(perf_counter() - start)
        self.report.testing += perf_counter() - start
        self.report.tests += 1
        return answer

    def check(self, question: Question, text: str, inputs: Answer) -> Any:
        hypothesis = self.hypothesis(inputs)
        ours, theirs = ask(question, hypothesis, inputs), query_once(text, inputs)
        self.report.tests += 1
        if ours is None:
            self.report.outside += 1
        elif all(theirs[key] == value for key, value in ours.items()):
            self.report.same += 1
        elif self.settings.recursion_enabled and ours == ask(
            question, hypothesis, inputs, "tabled"
        ):
            self.report.cut_short += 1
        else:
            self.report.different.append(hypothesis)
        return ours or theirs
