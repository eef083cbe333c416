"""What a user waits for: commands from a cold start, and calls in a process that has loaded errorterm."""

import shlex
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from peers import error_term
from timing import duration, in_turns

import verify
from numerics import ivp, roots

_COMMANDS = [
    ("--help", 0.2),
    ("check numerics.ivp:rk4_step --order 4", 2),
    ("roundoff 'sqrt(x+1)-sqrt(x)' --range x=1:1e15", 3),
    ("reproduce", 30),
]


def order_eight(f: Any, df: Any, x: Any) -> Any:
    """Kung and Traub's three-point method."""
    fx, slope = f(x), df(x)
    fy = f(y := roots.newton_step(f, df, x))
    fz = f(z := y - fx**2 * fy / (slope * (fx - fy) ** 2))
    return z - fx**2 * fy * fz * (fx**2 + fy * (fy - fz)) / (slope * (fx - fy) ** 2 * (fx - fz) ** 2 * (fy - fz))


def table(only: str) -> Iterator[tuple[str, ...]]:
    yield "Work", "Time", "Target"
    run = partial(subprocess.run, check=True, capture_output=True)
    program = Path(sys.executable).with_name("errorterm")
    works: list[tuple[str, float, Callable[[], Any]]] = [
        *((f"`errorterm {text}`", limit, partial(run, [program, *shlex.split(text)])) for text, limit in _COMMANDS),
        ("`assert_order` on RK4, loaded", 1, partial(verify.assert_order, ivp.rk4_step, 4)),
        ("Error term of an iteration of order 8, loaded", 0.2, partial(error_term, order_eight, 1)),
    ]
    for name, limit, work in (row for row in works if only in row[0]):
        [(seconds, _)] = in_turns(work)
        yield name, duration(seconds), f"{limit:g} s, {'met' if seconds <= limit else '**missed**'}"
