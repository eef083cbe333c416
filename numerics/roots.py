"""Roots of equations: one-step formulas, and the drivers that iterate them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from numerics import linear
from numerics._arithmetic import (
    Array,
    Function,
    Number,
    as_arrays,
    as_scalars,
    bits,
    default_tolerance,
    evaluate,
    finite,
    is_native,
    norm,
    prototype,
)
from numerics.errors import ConvergenceError, NoBracketError, SingularMatrixError, ZeroDerivativeError

__all__ = [
    "Root",
    "bisection",
    "halley_step",
    "newton",
    "newton_basins",
    "newton_step",
    "newton_system",
    "ostrowski_step",
    "secant",
    "secant_step",
    "steffensen_step",
]


@dataclass(frozen=True)
class Root:
    """A root, with every iterate that led to it (the starting points included)."""

    x: Number
    history: tuple[Number, ...]


def bisection_step(f: Function, a: Number, b: Number) -> tuple[Number, Number]:
    """The half of the bracket [a, b] over which f changes sign."""
    middle = a / 2 + b / 2
    return (middle, b) if (f(middle) < 0) == (f(a) < 0) else (a, middle)


def newton_step(f: Function, df: Function, x: Number) -> Number:
    """Order 2 at a simple root: e′ = −f″/(2f′)·e²."""
    return x - f(x) / df(x)


def secant_step(f: Function, x0: Number, x1: Number) -> Number:
    """Order (1 + √5)/2: e₂ = −f″/(2f′)·e₀e₁."""
    return x1 - (x1 - x0) * f(x1) / (f(x1) - f(x0))


def halley_step(f: Function, df: Function, d2f: Function, x: Number) -> Number:
    """Order 3 (Halley, 1694)."""
    value, slope = f(x), df(x)
    return x - 2 * value * slope / (2 * slope * slope - value * d2f(x))


def steffensen_step(f: Function, x: Number) -> Number:
    """Order 2 with no derivative (Steffensen, 1933)."""
    value = f(x)
    return x - value * value / (f(x + value) - value)


def ostrowski_step(f: Function, df: Function, x: Number) -> Number:
    """Order 4 from three evaluations (Ostrowski, 1960)."""
    value, slope = f(x), df(x)
    y = x - value / slope
    return y - f(y) / slope * value / (value - 2 * f(y))


def bisection(f: Function, a: Number, b: Number, *, tol: Number = None, maxiter: int | None = None) -> Root:
    """Halve the bracket until |b − a| ≤ tol·max(1, |x|). A pole or a jump is reported, not returned."""
    a, b = as_scalars(*finite((a, b), "the bracket"))
    tol = default_tolerance(a) if tol is None else tol
    f = _remembering(f)
    history = [a, b]
    for end in (a, b):
        if f(end) == 0:
            return Root(end, tuple(history))
    if (f(a) < 0) == (f(b) < 0):
        raise NoBracketError(f"f({a}) = {f(a)} and f({b}) = {f(b)} have one sign: choose ends that bracket a root")
    heights = [abs(f(a) - f(b))]
    for _ in range(bits(a) + 2100 if maxiter is None else maxiter):
        previous = a
        a, b = bisection_step(f, a, b)
        x = b if a == previous else a
        history.append(x)
        heights.append(abs(f(a) - f(b)))
        if f(x) == 0:
            return Root(x, tuple(history))
        if abs(b - a) <= tol * max(1, abs(x)) or a / 2 + b / 2 in (a, b):
            # Across a root the change in f shrinks with the bracket; across a pole or a jump it does not.
            if heights[-1] <= max(0.75 * heights[-12:][0], default_tolerance(a) * heights[0]):
                return Root(x, tuple(history))
            if abs(b - a) <= default_tolerance(a) ** 1.25 * max(1, abs(x)) or a / 2 + b / 2 in (a, b):
                raise ConvergenceError(f"f changes sign at {x} by a pole or a jump, not a root: try another bracket")
    raise ConvergenceError(f"the bracket is still [{a}, {b}] after {maxiter} halvings: raise maxiter or tol")


def newton(f: Function, df: Function, x0: Number, *, tol: Number = None, maxiter: int = 100) -> Root:
    """Newton's method, until |xₙ₊₁ − xₙ| ≤ tol·max(1, |x|) at a point where f is seen to vanish."""
    f, df = _remembering(f), _remembering(df)

    def advance(history: Sequence[Number]) -> Number:
        if df(history[-1]) == 0:
            raise ZeroDerivativeError(f"f′({history[-1]}) = 0: start elsewhere, or bracket the root and bisect")
        return newton_step(f, df, history[-1])

    return _iterate(f, advance, as_scalars(x0), tol, maxiter)


def secant(f: Function, x0: Number, x1: Number, *, tol: Number = None, maxiter: int = 100) -> Root:
    """The secant method, with the stopping rule of `newton`."""
    f = _remembering(f)

    def advance(history: Sequence[Number]) -> Number:
        older, newer = history[-2:]
        if f(older) == f(newer):
            raise ZeroDerivativeError(f"f is {f(newer)} at both {older} and {newer}: start nearer to a root")
        return secant_step(f, older, newer)

    return _iterate(f, advance, as_scalars(x0, x1), tol, maxiter)


def newton_system(f: Function, jacobian: Function, x0: Array, *, tol: Number = None, maxiter: int = 100) -> Root:
    """Newton's method for f(x) = 0 in several unknowns, with the stopping rule of `newton` for each."""

    def residual(x: Array) -> Array:
        return np.asarray(evaluate(f, x))

    def advance(history: Sequence[Array]) -> Array:
        x = history[-1]
        try:
            return x - linear.lu(jacobian(x)).solve(residual(x))
        except SingularMatrixError:
            raise SingularMatrixError(f"the Jacobian is singular at {x}: start elsewhere") from None

    return _iterate(residual, advance, as_arrays(x0), tol, maxiter)


def _remembering(f: Function) -> Function:
    """f, checked for NaN and evaluated once per point, so that the formulas can be written plainly."""
    known: dict[Number, Number] = {}

    def lookup(x: Number) -> Number:
        if x not in known:
            known[x] = evaluate(f, x)
        return known[x]

    return lookup


def _iterate(
    f: Function, advance: Callable[[list[Number]], Number], history: list[Number], tol: Number, maxiter: int
) -> Root:
    tol = default_tolerance(prototype(history[0])) if tol is None else tol
    for count in range(maxiter + 1):
        x = finite(history[-1], "the iterate", "the iteration diverged, so start nearer to a root")
        scale = max(1, norm(x))
        step = history[-2] - x if len(history) > 1 else x * 0
        if isinstance(x, Fraction) and x.denominator.bit_length() > 100_000:
            raise ConvergenceError("the fractions grow too long before a root is reached: use mpmath numbers")
        short = count and np.all(abs(step) <= tol * np.maximum(1, abs(x)))
        if (norm(f(x)) == 0 or short) and _vanishes(f, x, step, tol * scale):
            return Root(x, tuple(history))
        if norm(f(x)) == 0:
            raise ConvergenceError(f"f is zero all around {x}, as if by underflow: start nearer to a root")
        if count < maxiter:
            history.append(advance(history))
    raise ConvergenceError(
        f"no root after {maxiter} iterations (x = {x}, f = {f(x)}): start nearer to a root, or raise maxiter or tol"
    )


def _vanishes(f: Function, x: Number, step: Number, width: Number) -> bool:
    """Whether |f| is far smaller at x than close by. A short step alone also occurs on flats and at poles."""
    direction = step / norm(step) if norm(step) else x * 0 + 1
    scale = max(1, norm(x))
    near = min(100 * max(width, 1e-3 * default_tolerance(prototype(x)) * scale), scale / 10)
    distances = [near] if norm(f(x)) else [near, scale / 10**5, scale / 100]
    underflow = np.finfo(np.result_type(x)).smallest_normal if is_native(norm(x)) else 0
    least = max(10 * norm(f(x)), underflow)
    return any(least < norm(f(x + direction * type(norm(direction))(d))) for d in distances)


def newton_basins(f: Function, df: Function, roots: Array, z: Array, *, tol: float = 1e-6, maxiter: int = 60) -> Array:
    """For each start in ``z``, the index of the root that Newton's method comes within ``tol`` of, or −1.

    ``f`` and ``df`` must accept arrays.
    """
    [starts] = as_arrays(z)
    basin = np.full(starts.size, -1)
    block = 8192  # small enough to stay in the processor's cache
    with np.errstate(all="ignore"):
        for first in range(0, starts.size, block):
            points = starts.ravel()[first : first + block]
            index = np.arange(first, first + points.size)
            for count in range(1, maxiter + 1):
                if points.dtype == object:  # here a zero divisor raises, where floats give NaN
                    index, points = (values[df(points) != 0] for values in (index, points))
                previous, points = points, newton_step(f, df, points)
                if count % 3 and count < maxiter:
                    continue
                slow = np.flatnonzero(np.abs(points - previous) <= tol**0.5)
                for number, root in enumerate(roots):
                    basin[index[slow[np.abs(points[slow] - root) <= tol]]] = number
                moving = basin[index] < 0
                index, points = index[moving], points[moving]
                if not index.size:
                    break
    return basin.reshape(starts.shape)
