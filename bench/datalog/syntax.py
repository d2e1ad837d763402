"""Rules as values, read from Prolog text and written back as it."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

# Each comparison, and how languages that follow C spell it.
COMPARISONS = {">": ">", "<": "<", ">=": ">=", "=<": "<=", "\\=": "!="}
_TOKEN = re.compile(r"%[^\n]*|'[^']*'|\w+|:-|\\\+|\\=|>=|=<|\S")


def is_variable(term: str) -> bool:
    """Whether it is a named variable, which `_` is not."""
    return term[0].isupper()


def is_symbol(term: str) -> bool:
    return term[0] == "'" or term[0].islower()


@dataclass(frozen=True)
class Atom:
    name: str
    terms: tuple[str, ...]

    def __str__(self) -> str:
        if self.name in COMPARISONS:
            return f" {self.name} ".join(self.terms)
        return f"{self.name}({','.join(self.terms)})"

    @property
    def variables(self) -> set[str]:
        return set(filter(is_variable, self.terms))


@dataclass(frozen=True)
class Rule:
    """The body is kept by kind of literal, since only the order of the joined atoms matters."""

    head: Atom
    joined: tuple[Atom, ...] = ()
    compared: tuple[Atom, ...] = ()
    negated: tuple[Atom, ...] = ()
    universal: tuple[tuple[Atom, Atom], ...] = ()  # forall(Condition, Action)

    def __str__(self) -> str:
        body = [
            *map(str, self.joined + self.compared),
            *(f"\\+ {atom}" for atom in self.negated),
            *(f"forall({condition}, {action})" for condition, action in self.universal),
        ]
        return f"{self.head} :- {', '.join(body)}." if body else f"{self.head}."

    @property
    def called(self) -> list[Atom]:
        return [*self.joined, *self.negated, *(atom for pair in self.universal for atom in pair)]

    @property
    def atoms(self) -> list[Atom]:
        return [self.head, *self.called, *self.compared]

    def mapped(self, change: Callable[[Atom], Atom]) -> "Rule":
        return Rule(
            change(self.head),
            tuple(map(change, self.joined)),
            tuple(map(change, self.compared)),
            tuple(map(change, self.negated)),
            tuple((change(condition), change(action)) for condition, action in self.universal),
        )


Rules = Sequence[Rule]


def text(rules: Rules) -> str:
    return "".join(f"{rule}\n" for rule in rules)


def parse(source: str) -> list[Rule]:
    """A body's alternatives become rules of their own."""
    return list(_Parser(source).rules())


class _Parser:
    def __init__(self, source: str) -> None:
        self.tokens: list[str] = [t for t in reversed(_TOKEN.findall(source)) if t[0] != "%"]

    def rules(self) -> Iterator[Rule]:
        while self.tokens:
            head = self._atom()
            if self._accept(":-"):
                yield self._body(head)
                while self._accept(";"):
                    yield self._body(head)
            else:
                yield Rule(head)
            self._expect(".")

    def _body(self, head: Atom) -> Rule:
        plain, negated, universal = [], [], []
        while True:
            if self._accept("\\+"):
                negated.append(self._atom())
            elif self._accept("forall"):
                self._expect("(")
                condition = self._atom()
                self._expect(",")
                universal.append((condition, self._atom()))
                self._expect(")")
            else:
                plain.append(self._atom())
            if not self._accept(","):
                break
        joined = tuple(atom for atom in plain if atom.name not in COMPARISONS)
        compared = tuple(atom for atom in plain if atom.name in COMPARISONS)
        return Rule(head, joined, compared, tuple(negated), tuple(universal))

    def _atom(self) -> Atom:
        first = self._term()
        if self.tokens and self.tokens[-1] in COMPARISONS:
            return Atom(self.tokens.pop(), (first, self._term()))
        self._expect("(")
        terms = [self._term()]
        while self._accept(","):
            terms.append(self._term())
        self._expect(")")
        return Atom(first, tuple(terms))

    def _term(self) -> str:
        if not self.tokens or not re.match(r"['\w]", self.tokens[-1]):
            raise self._error("a name")
        return self.tokens.pop()

    def _accept(self, token: str) -> bool:
        found = self.tokens[-1:] == [token]
        if found:
            self.tokens.pop()
        return found

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            raise self._error(f"`{token}`")

    def _error(self, wanted: str) -> ValueError:
        rest = "".join(self.tokens[:-12:-1]) or "the end"
        return ValueError(f"the benchmark cannot read these rules: expected {wanted} at {rest}")


def arities(rules: Rules) -> dict[str, int]:
    return {atom.name: len(atom.terms) for rule in rules for atom in (rule.head, *rule.called)}


def stored(rules: Rules) -> dict[str, int]:
    """The arity of each predicate that no rule defines."""
    derived = {rule.head.name for rule in rules}
    return {name: arity for name, arity in arities(rules).items() if name not in derived}


def dependencies(rules: Rules, name: str) -> set[str]:
    """The predicates that `name` calls, at any depth."""
    found: set[str] = set()
    pending = {name}
    while pending:
        called = {atom.name for rule in rules if rule.head.name in pending for atom in rule.called}
        pending = called - found
        found |= pending
    return found


def needed_for(rules: Rules, goal: str) -> list[Rule]:
    needed = dependencies(rules, goal) | {goal}
    return [rule for rule in rules if rule.head.name in needed]


def recursive_atoms(rules: Rules, rule: Rule) -> list[int]:
    """The places in `rule.joined` of the atoms that depend on the rule's head."""
    head = rule.head.name
    return [i for i, atom in enumerate(rule.joined) if head in dependencies(rules, atom.name)]
