"""A benchmark job, and how its two sides are measured."""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


class Skipped(Exception):
    """Raised by a side that cannot run on this machine. The message says why."""


@dataclass(frozen=True)
class Side:
    """One way to do a job. `run` does all of it, set-up included, and returns the answers.

    A side that runs in another process gives `timer`, which returns its own seconds for one run.
    """

    name: str
    run: Callable[[], object]
    timer: Callable[[], float] | None = None


@dataclass(frozen=True)
class Job:
    """Our side against a peer's.

    `reference` returns answers from an independent route. Our error must be within `accuracy`, and we
    should be `speedup` times as fast, in at most `memory_share` of the peer's memory if that is given.
    """

    name: str
    ours: Side
    peer: Side
    reference: Callable[[], object] | None
    accuracy: float | None
    speedup: float
    relative: bool = False
    memory_share: float | None = None


def seconds(side: Side) -> tuple[float, object]:
    """The median time of repeated runs after a warm-up, and the answers. A slow side runs twice."""
    start = time.perf_counter()
    answers = side.run()
    if side.timer:
        return side.timer(), answers
    times, warm_up = [], time.perf_counter() - start
    while not times or (warm_up < 5 and len(times) < 3) or (sum(times) < 1 and len(times) < 1000):
        start = time.perf_counter()
        side.run()
        times.append(time.perf_counter() - start)
    return float(np.median(times)), answers


def peak_memory(run: Callable[[], object]) -> int:
    """The most bytes that Python and NumPy hold at once during `run`."""
    tracemalloc.start()
    try:
        run()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def error(answers: object, reference: object, *, relative: bool) -> float:
    """The largest error among the answers."""
    found, true = np.asarray(answers, dtype=float), np.asarray(reference, dtype=float)
    return float(np.max(np.abs(found - true) / (np.abs(true) if relative else 1)))
