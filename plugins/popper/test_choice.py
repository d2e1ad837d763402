"""The choice of tester, on made-up costs."""

import random
from collections.abc import Callable

import pytest
from choice import Choice

CALLS = 20_000


def spent(popper: Callable[[int], float], bmlp: Callable[[int], float]) -> float:
    """Returns the cost of the choice over that of always knowing the faster tester."""
    choice, chance, total, best = Choice(), random.Random(1), 0.0, 0.0
    for call in range(CALLS):
        noise, by_bmlp = chance.uniform(0.5, 1.5), choice.by_bmlp
        seconds = noise * (bmlp if by_bmlp else popper)(call)
        choice.note(seconds)
        total, best = total + seconds, best + noise * min(popper(call), bmlp(call))
    return total / best


@pytest.mark.parametrize("popper", [2e-5, 9e-5, 1e-3, 1e-2])
def test_costs_little_more_than_the_faster(popper: float) -> None:
    assert spent(lambda _: popper, lambda _: 1e-4) < 1.1


def test_follows_a_search_whose_hypotheses_grow() -> None:
    assert spent(lambda call: 2e-5 if call < CALLS / 2 else 2e-3, lambda _: 1e-4) < 1.1
    assert spent(lambda _: 1e-3, lambda call: 1e-4 if call < CALLS / 2 else 1e-2) < 1.1


def test_a_slow_first_call_is_forgiven() -> None:
    first = iter([0.01])
    choice, chosen = Choice(), []
    for _ in range(CALLS):
        chosen.append(choice.by_bmlp)
        choice.note(next(first, 1e-4) if chosen[-1] else 1e-3)
    assert sum(chosen) > 0.9 * CALLS
