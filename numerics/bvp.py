"""Two-point boundary value problems, by finite differences and by shooting."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from numerics import ivp, linear, roots
from numerics._arithmetic import (
    Array,
    Function,
    Number,
    as_arrays,
    as_scalars,
    default_tolerance,
    epsilon,
    finite,
    norm,
    sample,
)
from numerics.errors import ConvergenceError, IllConditionedWarning, InvalidInputError, SingularMatrixError

__all__ = ["Boundary", "Profile", "finite_difference", "shooting"]


@dataclass(frozen=True)
class Boundary:
    """The condition y_weight·y + slope_weight·y′ = value at one end. A plain number gives the value of y."""

    value: Number = 0
    y_weight: Number = 1
    slope_weight: Number = 0

    @classmethod
    def slope(cls, value: Number) -> "Boundary":
        """The condition y′ = value."""
        return cls(value, 0, 1)

    def __post_init__(self) -> None:
        if self.y_weight == 0 and self.slope_weight == 0:
            raise InvalidInputError("a boundary condition must involve y or its slope")


@dataclass(frozen=True)
class Profile:
    """A solution on a grid, both ends included."""

    x: Array
    y: Array


def as_boundary(condition: Boundary | Number) -> Boundary:
    return condition if isinstance(condition, Boundary) else Boundary(condition)


def end_value(condition: Boundary, h: Number) -> tuple[Number, Number, Number]:
    """(u, v, w) in y_end = u + v·y_next + w·y_after, by the one-sided difference of order 2; h points inwards."""
    pivot = 2 * h * condition.y_weight - 3 * condition.slope_weight
    if pivot == 0:
        raise SingularMatrixError("on this grid the boundary condition does not fix the end value: change n")
    return 2 * h * condition.value / pivot, -4 * condition.slope_weight / pivot, condition.slope_weight / pivot


def difference_system(
    x: Array, h: Number, f: Function | Number, p: Function | Number, q: Function | Number, ends: Sequence[Boundary]
) -> tuple[Array, Array, Array, Array]:
    """The bands and right-hand side at the interior points x, with the end values eliminated."""
    if len(x) < 2 and any(end.slope_weight for end in ends):
        raise InvalidInputError("a condition on the slope needs at least 2 interior points")
    drift = sample(p, x if callable(p) else x[:1]) * (h / 2)
    lower, diagonal, upper = (
        np.broadcast_to(band, x.shape).copy()
        for band in (-1 - drift, 2 + sample(q, x if callable(q) else x[:1]) * (h * h), -1 + drift)
    )
    rhs = sample(f, x) * (h * h)
    for row, outer, inner, end, inwards in ((0, lower, upper, ends[0], h), (-1, upper, lower, ends[1], -h)):
        constant, next_weight, after_weight = end_value(end, inwards)
        rhs[row] -= outer[row] * constant
        diagonal[row] += outer[row] * next_weight
        inner[row] += outer[row] * after_weight
    return lower[1:], diagonal, upper[:-1], rhs


def uniform_grid(interval: Sequence[Number], n: int) -> tuple[Array, Number]:
    """n interior points and both ends, and their spacing."""
    a, b = as_scalars(*finite(interval, "the interval"))
    if n < 1 or not a < b:
        raise InvalidInputError(f"n must be at least 1 and the interval increasing, but they are {n} and {interval}")
    h = (b - a) / (n + 1)
    return as_arrays(np.arange(n + 2), h)[0] * h + a, h


def with_ends(inner: Array, h: Number, ends: Sequence[Boundary]) -> Array:
    """Interior values, with the end values that the conditions imply."""
    (u0, v0, w0), (u1, v1, w1) = end_value(ends[0], h), end_value(ends[1], -h)
    first = u0 + v0 * inner[0] + w0 * inner[:2][-1]
    last = u1 + v1 * inner[-1] + w1 * inner[-2:][0]
    return np.concatenate([[first], inner, [last]])


def finite_difference(
    f: Function | Number,
    interval: Sequence[Number],
    n: int,
    *,
    left: Boundary | Number = 0,
    right: Boundary | Number = 0,
    p: Function | Number = 0,
    q: Function | Number = 0,
) -> Profile:
    """Solve −y″ + p(x)y′ + q(x)y = f(x) on n interior points, to order 2 and in O(n)."""
    x, h = uniform_grid(interval, n)
    ends = as_boundary(left), as_boundary(right)
    if ends[0].y_weight == 0 and ends[1].y_weight == 0 and not (sample(q, x) != 0).any():
        raise SingularMatrixError("slopes at both ends fix y only up to a constant: give a value at one end")
    *bands, rhs = difference_system(x[1:-1], h, f, p, q, ends)
    inner = linear.solve_tridiagonal(bands[0], bands[1], bands[2], rhs)
    # A well-posed problem magnifies the sum of its data about n times.
    if norm(inner) * epsilon(h) ** 0.5 > n * np.abs(rhs).sum():
        message = "the problem is singular or nearly so: with f = 0 and zero boundary values it has another solution"
        warnings.warn(message, IllConditionedWarning, stacklevel=2)
    return Profile(x, with_ends(inner, h, ends))


def shoot(
    g: Function, interval: Sequence[Number], start: Sequence[Number], right: Boundary, n: int
) -> tuple[Profile, Number]:
    """Integrate y″ = g(x, y, y′) from (y, y′) = start by RK4: the solution, and its miss at the right end."""
    solution = ivp.integrate(ivp.first_order_system(g), interval, start, n)
    y, slope = solution.y[-1]
    return Profile(solution.t, solution.y[:, 0]), right.y_weight * y + right.slope_weight * slope - right.value


def shooting(
    g: Function,
    interval: Sequence[Number],
    n: int,
    *,
    left: Boundary | Number = 0,
    right: Boundary | Number = 0,
    guesses: Sequence[Number] = (0, 1),
    tol: Number = None,
) -> Profile:
    """Solve y″ = g(x, y, y′) by n steps of RK4 and the secant method.

    The guesses are for y′ at the left end, or for y there if the left condition involves the slope.
    """
    first, last = as_boundary(left), as_boundary(right)

    def attempt(free: Number) -> tuple[Profile, Number]:
        value = first.value + free * 0
        start = (
            (free, (value - first.y_weight * free) / first.slope_weight)
            if first.slope_weight
            else (value / first.y_weight, free)
        )
        return shoot(g, interval, start, last, n)

    x0, x1, *_ = as_scalars(*guesses, *interval)
    profile, miss = attempt(roots.secant(lambda free: attempt(free)[1], x0, x1, tol=tol).x)
    weight = abs(last.y_weight) + abs(last.slope_weight / (profile.x[-1] - profile.x[0]))
    if abs(miss) > (tol or default_tolerance(x0)) ** 0.5 * (weight * norm(profile.y) + abs(last.value)):
        raise ConvergenceError(
            f"the best shot misses the right end by {miss}, as it grows too fast: use finite_difference"
        )
    return profile
