"""Wall-clock times."""

import statistics
import time
from collections.abc import Callable
from typing import Any

_SECONDS, _LEAST_ROUNDS, _MOST_ROUNDS = 3.0, 5, 200


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    answer = work()
    return time.perf_counter() - start, answer


def in_turns(*works: Callable[[], Any]) -> list[tuple[float, Any]]:
    """The median time and the answer of each. They take turns, so that a busy moment slows all alike."""
    first = [timed(work) for work in works]
    if (total := sum(seconds for seconds, _ in first)) > 10 * _SECONDS:
        return first
    rounds = [
        [timed(work)[0] for work in works] for _ in range(min(_MOST_ROUNDS, max(_LEAST_ROUNDS, int(_SECONDS / total))))
    ]
    return [(statistics.median(times), answer) for times, (_, answer) in zip(zip(*rounds), first)]


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"
