"""Other ways to write a program, none of which changes how many answers its goal has."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations, count

from bench.datalog import syntax
from bench.datalog.syntax import Atom, Rule, Rules, is_variable


def _reversed_arguments(rules: Rules, names: set[str]) -> list[Rule]:
    def turned(atom: Atom) -> Atom:
        return Atom(atom.name, atom.terms[::-1]) if atom.name in names else atom

    return [rule.mapped(turned) for rule in rules]


def all_swapped(rules: Rules, _goal: str) -> list[Rule]:
    """Every derived predicate takes its arguments in reverse."""
    return _reversed_arguments(rules, {rule.head.name for rule in rules})


def goal_swapped(rules: Rules, goal: str) -> list[Rule]:
    """Only the goal does, so that it disagrees with its helpers."""
    return _reversed_arguments(rules, {goal})


def reordered(rules: Rules, _goal: str) -> list[Rule]:
    """The rules, and the atoms of each, are in reverse."""
    return [replace(rule, joined=rule.joined[::-1]) for rule in reversed(rules)]


def named(rules: Rules, _goal: str) -> list[Rule]:
    """In each recursive rule that has a join, the first join becomes a helper."""
    result: list[Rule] = []
    for number, rule in enumerate(rules):
        pairs = (p for p in combinations(rule.joined, 2) if p[0].variables & p[1].variables)
        pair = next(pairs, None)
        if pair is None or not syntax.recursive_atoms(rules, rule):
            result.append(rule)
            continue
        rest = replace(rule, joined=tuple(atom for atom in rule.joined if atom not in pair))
        outside = {variable for atom in rest.atoms for variable in atom.variables}
        inside = dict.fromkeys(term for atom in pair for term in atom.terms)
        helper = Atom(f"helper{number}", tuple(term for term in inside if term in outside))
        result += [Rule(helper, pair), replace(rest, joined=(helper, *rest.joined))]
    return result


def inlined(rules: Rules, goal: str, least_arity: int = 0) -> list[Rule]:
    """Each helper that one rule defines is replaced by that rule's body."""
    result, fresh = list(rules), count()
    for name, arity in syntax.arities(rules).items():
        if name != goal and arity >= least_arity and (helper := _inlinable(result, name)):
            result = [_unfolded(rule, helper, fresh) for rule in result if rule is not helper]
    return result


def _inlinable(rules: Rules, name: str) -> Rule | None:
    definitions = [rule for rule in rules if rule.head.name == name]
    if len(definitions) != 1:
        return None
    helper = definitions[0]
    tested = (atom for rule in rules for atom in rule.called[len(rule.joined) :])
    has_plain_head = len(helper.head.variables) == len(helper.head.terms)
    blocked = any(atom.name == name for atom in (*tested, *helper.joined))
    return helper if has_plain_head and not blocked else None


def _unfolded(rule: Rule, helper: Rule, fresh: Iterator[int]) -> Rule:
    for call in [atom for atom in rule.joined if atom.name == helper.head.name]:
        body, place = _instance(helper, call, next(fresh)), rule.joined.index(call)
        rule = Rule(
            rule.head,
            rule.joined[:place] + body.joined + rule.joined[place + 1 :],
            rule.compared + body.compared,
            rule.negated + body.negated,
            rule.universal + body.universal,
        )
    return rule


def _instance(helper: Rule, call: Atom, number: int) -> Rule:
    """The helper with the call's arguments, and with its other variables renamed apart."""
    given = {v: term for v, term in zip(helper.head.terms, call.terms, strict=True) if term != "_"}

    def renamed(term: str) -> str:
        return given.get(term, f"{term}_{number}") if is_variable(term) else term

    return helper.mapped(lambda atom: Atom(atom.name, tuple(map(renamed, atom.terms))))


def with_idle_rules(rules: Rules, _goal: str) -> list[Rule]:
    """Each recursive binary predicate gains a recursive rule over a relation that is empty."""
    source, arity = next(item for item in syntax.stored(rules).items() if item[1] >= 2)
    fact = Atom(source, ("X", "Y", *["_"] * (arity - 2)))
    added = [Rule(Atom("never", ("X", "Y")), (fact,), negated=(fact,))]
    for name, arity in syntax.arities(rules).items():
        if arity == 2 and name in syntax.dependencies(rules, name):
            added += syntax.parse(f"{name}(X,Y) :- {name}(X,Z), never(Z,W), {name}(W,Y).")
    return [*rules, *added]


SPELLINGS: dict[str, Callable[[Rules, str], list[Rule]]] = {
    "all swapped": all_swapped,
    "goal swapped": goal_swapped,
    "reordered": reordered,
    "helpers named": named,
    "helpers inlined": inlined,
    "idle rules": with_idle_rules,
}
