from typing import NamedTuple

import pytest

import ipso
from ipso.model.front import TradeOff


class Point(NamedTuple):
    cost: float
    availability: float


FRONT = TradeOff((Point(100, 0.90), Point(110, 0.97), Point(150, 0.98), Point(300, 0.99)))


def test_the_knee_is_nearest_the_ideal_corner():
    assert FRONT.knee == Point(110, 0.97)


def test_a_single_plan_is_its_own_knee():
    assert TradeOff((Point(1, 0.5),)).knee == Point(1, 0.5)


def test_picks_are_inclusive():
    assert FRONT.best_within(budget=150) == FRONT.cheapest_above(0.98) == Point(150, 0.98)


def test_a_pick_out_of_reach_says_how_near_it_came():
    with pytest.raises(ipso.InfeasibleError, match=r"cheapest costs 100\.00"):
        FRONT.best_within(budget=99)
    with pytest.raises(ipso.InfeasibleError, match=r"best is 0\.99"):
        FRONT.cheapest_above(0.995)
