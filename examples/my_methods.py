"""Methods to try `errorterm check` on. The first has a slip."""

import math
from collections.abc import Callable
from typing import Any

import verify

Function = Callable[..., Any]


def rk4(f: Function, t: float, y: Any, h: float) -> Any:
    k1 = f(t, y)
    k2 = f(t + h / 2, y + h / 2 * k1)
    k3 = f(t + h / 2, y + h / 2 * k1)
    k4 = f(t + h, y + h * k3)
    return y + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)


def simpson(f: Function, a: float, b: float, n: int) -> float:
    h = (b - a) / n
    return h / 6 * sum(f(a + i * h) + 4 * f(a + (i + 0.5) * h) + f(a + (i + 1) * h) for i in range(n))


def chebyshev(f: Function, df: Function, d2f: Function, x: float) -> float:
    step = f(x) / df(x)
    return x - step - step**2 * d2f(x) / (2 * df(x))


square_root = verify.Problem(f=math.sqrt, interval=(0, 1), exact=2 / 3)
