"""Popper's Tester, with coverage from bmlp_cover/4."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from bitarray import bitarray, frozenbitarray
from janus_swi import query_once
from popper.tester import Tester
from popper.util import prog_hash

Literal: TypeAlias = tuple[str, tuple[int, ...]]
Program: TypeAlias = Iterable[tuple[Literal, Iterable[Literal]]]
Bits: TypeAlias = Any  # a frozenbitarray, with a bit for each example


class OutsideFragment(Exception):
    """The hypothesis is one for Popper's own tester."""


def literal_text(literal: Literal) -> str:
    name, variables = literal
    return f"{name}({','.join(f'V{v}' for v in variables)})" if variables else name


def program_text(program: Program) -> str:
    clauses = (
        f"({literal_text(head)}:-{','.join(sorted(map(literal_text, body))) or 'true'})"
        for head, body in program
    )
    return f"[{','.join(sorted(clauses))}]"


class BmlpTester(Tester):  # type: ignore[misc]
    """Each method that Popper calls for coverage falls back on the one it overrides."""

    def __init__(self, settings: Any, finite: Sequence[tuple[str, int]] = ()) -> None:
        super().__init__(settings)
        query_once("use_module(File)", {"File": str(Path(__file__).with_name("cover.pl"))})
        name, variables = settings.head_literal
        task = {
            "Name": name,
            "Arity": len(variables),
            "Stored": [list(predicate) for predicate in settings.body_preds],
            "Finite": [list(predicate) for predicate in finite],
        }
        if not query_once("bmlp_popper:prepare(Name, Arity, Stored, Finite)", task)["truth"]:
            settings.logger.info("The examples are outside bmlp's fragment: Popper tests them.")

    def ask(self, predicate: str, program: Program, sign: str) -> Any:
        inputs = {"Text": program_text(program), "Sign": sign}
        answer = query_once(f"bmlp_popper:{predicate}(Text, Sign, Result)", inputs)
        if not answer["truth"]:
            raise OutsideFragment
        return answer["Result"]

    def bits(self, sign: str, ids: list[int]) -> Bits:
        # Negative examples are numbered 0, -1, -2, and Popper indexes with those as they are.
        bits = bitarray(self.num_pos if sign == "pos" else self.num_neg)
        bits[ids] = 1
        return frozenbitarray(bits)

    def covered(self, program: Program, sign: str, by: str = "covered") -> Bits:
        return self.bits(sign, self.ask(by, program, sign))

    def covers_negative(self, program: Program) -> bool:
        return self.num_neg > 0 and bool(self.ask("covered_count", program, "neg"))

    def test_prog(self, prog: Program) -> Any:
        try:
            positives = self.covered(prog, "pos")
            # Popper calls a lone rule that covers no positive example consistent.
            matters = self.settings.recursion_enabled or self.settings.pi_enabled or positives.any()
            inconsistent = matters and self.covers_negative(prog)
        except OutsideFragment:
            return super().test_prog(prog)
        self.cached_pos_covered[hash(prog)] = positives
        return positives, inconsistent

    def test_prog_all(self, prog: Program) -> Any:
        try:
            return self.covered(prog, "pos"), self.covered(prog, "neg")
        except OutsideFragment:
            return super().test_prog_all(prog)

    def test_prog_pos(self, prog: Program) -> Bits:
        try:
            return self.covered(prog, "pos")
        except OutsideFragment:
            return super().test_prog_pos(prog)

    def test_prog_inconsistent(self, prog: Program) -> Any:
        try:
            return self.covers_negative(prog)
        except OutsideFragment:
            return super().test_prog_inconsistent(prog)

    def test_single_rule_neg_at_most_k(self, prog: Program, k: int) -> Bits:
        try:
            if k > 0:
                return self.bits("neg", sorted(self.ask("covered", prog, "neg"), reverse=True)[:k])
        except OutsideFragment:
            pass
        return super().test_single_rule_neg_at_most_k(prog, k)

    def get_pos_covered(self, prog: Program) -> Bits:
        cache = self.cached_pos_covered
        if hash(prog) not in cache:
            renamed = prog_hash(prog)
            if renamed not in cache:
                cache[renamed] = BmlpTester.test_prog_pos(self, prog)
            cache[hash(prog)] = cache[renamed]
        return cache[hash(prog)]
