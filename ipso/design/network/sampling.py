"""A partition's answer: the exact figure, or its bounds with a Monte Carlo estimate between them."""

from typing import Any, NamedTuple

import numpy as np

from ipso.design.network.partition import Pace, Partition
from ipso.design.network.results import Estimate
from ipso.design.watch import Watch

# The part of the time limit that goes to the exact method; sampling gets the rest.
EXACT_SHARE = 0.9

_CONFIDENCE = 0.95
_MOST_SAMPLES = 200_000
_MOST_CELLS = 500_000
_LEAST_SECONDS = 0.05


class Answer(NamedTuple):
    probability: float
    # The fields of `Bounded` that describe it.
    bounds: dict[str, Any]


def conclude(partition: Partition, watch: Watch) -> Answer:
    """Carry the partition as far as the time allows, and sample what is then left open."""
    exact_watch = watch.portion(EXACT_SHARE)
    partition.run(exact_watch)
    lower, upper = partition.lower, partition.upper
    bounds = {
        "exact": partition.finished,
        "lower_bound": lower,
        "upper_bound": upper,
        "stop_reason": exact_watch.ending(partition.finished),
    }
    if partition.finished:
        return Answer(lower, bounds)
    hits, samples = _sample(partition, watch)
    low, share, high = (lower + (upper - lower) * part for part in _clopper_pearson(hits, samples))
    estimate = Estimate(samples=samples, confidence=_CONFIDENCE, low=low, high=min(high, upper))
    return Answer(min(share, upper), bounds | {"estimate": estimate})


def _sample(partition: Partition, watch: Watch) -> tuple[int, int]:
    """Draw from the open boxes alone, so that only the gap between the bounds is left to chance."""
    boxes, chances = partition.open_boxes()
    running = np.cumsum(chances)
    generator = np.random.default_rng(0)
    pace = Pace(min(4096, _MOST_CELLS // max(boxes.shape[2], 1)))
    grace = Watch.start(_LEAST_SECONDS)
    hits = samples = 0
    while not samples or (samples < _MOST_SAMPLES and not (watch.expired and grace.expired)):
        chosen = np.searchsorted(running, generator.uniform(0, running[-1], pace.size))
        hits += int(pace.judge(partition.judge, partition.space.draw(boxes[chosen], generator)).works.sum())
        samples += len(chosen)
    return hits, samples


def _clopper_pearson(hits: int, samples: int) -> tuple[float, float, float]:
    from scipy.special import betaincinv

    tail = (1 - _CONFIDENCE) / 2
    low = betaincinv(hits, samples - hits + 1, tail) if hits else 0.0
    high = betaincinv(hits + 1, samples - hits, 1 - tail) if hits < samples else 1.0
    return float(low), hits / samples, float(high)
