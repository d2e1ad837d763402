"""Chooses join orders for the engines that follow the order that they are given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from bench.datalog import syntax
from bench.datalog.syntax import Rule, Rules

Order = tuple[int, ...]  # places in Rule.joined


@dataclass(frozen=True)
class Query:
    """Rules, the predicate whose facts are counted, and what an engine's expert would add.

    A hint is keyed by a rule's place in `rules`, and lists orders that beat the heuristic's.
    Each is used when its first atom holds the new facts. An engine that takes only one order
    for a rule is given the first.
    """

    rules: Rules
    goal: str
    symbols: bool = False  # whether the facts hold text, rather than only integers
    hints: Mapping[int, Sequence[Order]] = field(default_factory=dict)

    @property
    def needed(self) -> list[Rule]:
        return syntax.needed_for(self.rules, self.goal)

    def orders_by_delta(self, rule: Rule) -> list[Order]:
        """For each recursive atom, the order that starts from its new facts."""
        hinted = {order[0]: order for order in self._hints(rule)}
        recursive = syntax.recursive_atoms(self.rules, rule)
        return [hinted.get(first) or _greedy(rule, first, recursive) for first in recursive]

    def order(self, rule: Rule) -> Order:
        orders = self._hints(rule) or self.orders_by_delta(rule)
        if orders:
            return orders[0]
        return _greedy(rule, 0, []) if rule.joined else ()

    def _hints(self, rule: Rule) -> Sequence[Order]:
        return self.hints.get(self.rules.index(rule), ())


def _greedy(rule: Rule, first: int, recursive: Sequence[int]) -> Order:
    """Takes next an atom that only filters, or else the one with the most variables bound.

    On a tie it avoids the recursive relations, which are the ones that grow large.
    """
    order, bound = [first], rule.joined[first].variables

    def merit(place: int) -> tuple[bool, int, bool]:
        variables = rule.joined[place].variables
        return variables <= bound, len(variables & bound), place not in recursive

    while rest := [place for place in range(len(rule.joined)) if place not in order]:
        order.append(max(rest, key=merit))
        bound |= rule.joined[order[-1]].variables
    return tuple(order)
