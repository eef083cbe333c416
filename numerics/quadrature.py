"""Definite integrals. Every rule takes ``(f, a, b, n)`` and works with the step h = (b − a)/n."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Self

import numpy as np

from numerics._arithmetic import (
    Array,
    Function,
    Number,
    as_scalars,
    bits,
    convert,
    default_tolerance,
    evaluate,
    finite,
)
from numerics._knots import increasing_samples
from numerics.differences import lagrange_basis
from numerics.errors import ConvergenceError, InvalidInputError, PanelCountError, StepUnderflowError

__all__ = [
    "Integral",
    "adaptive_simpson",
    "boole",
    "gauss_legendre",
    "midpoint",
    "newton_cotes",
    "richardson",
    "simpson",
    "trapezoid",
    "trapezoid_samples",
]


@dataclass(frozen=True)
class Integral:
    """An adaptive result: the value, an estimate of its error, and the ends of the accepted panels."""

    value: Number
    error: Number
    evaluations: int
    mesh: tuple[Number, ...]


def _grid(a: Number, b: Number, n: int, multiple: int = 1) -> tuple[Number, Number, Number]:
    if not isinstance(n, int | np.integer) or n < 1 or n % multiple:
        kind = "a positive whole number" if multiple == 1 else f"a positive multiple of {multiple}"
        raise PanelCountError(f"n is {n}, but this rule needs {kind}")
    a, b = as_scalars(*finite((a, b), "the interval"))
    return a, b, (b - a) / int(n)


def midpoint(f: Function, a: Number, b: Number, n: int) -> Number:
    """The composite midpoint rule, of order 2."""
    a, b, h = _grid(a, b, n)
    return h * sum(evaluate(f, a + (2 * i + 1) * h / 2) for i in range(n))


def trapezoid(f: Function, a: Number, b: Number, n: int) -> Number:
    """The composite trapezoidal rule, of order 2."""
    a, b, h = _grid(a, b, n)
    return h / 2 * (evaluate(f, a) + 2 * sum(evaluate(f, a + i * h) for i in range(1, n)) + evaluate(f, b))


def trapezoid_samples(x: Array, y: Array) -> Number:
    """The trapezoidal rule on tabulated data, evenly spaced or not."""
    x, y = increasing_samples(x, y)
    return (np.diff(x) * (y[:-1] + y[1:])).sum() / 2


def simpson(f: Function, a: Number, b: Number, n: int) -> Number:
    """Simpson's composite rule, of order 4; n must be even."""
    a, b, h = _grid(a, b, n, 2)
    inner = sum((4 if i % 2 else 2) * evaluate(f, a + i * h) for i in range(1, n))
    return h / 3 * (evaluate(f, a) + inner + evaluate(f, b))


def boole(f: Function, a: Number, b: Number, n: int) -> Number:
    """Boole's composite rule, of order 6; n must be a multiple of 4."""
    return newton_cotes(f, a, b, n, points=5)


def newton_cotes(f: Function, a: Number, b: Number, n: int, *, points: int) -> Number:
    """The closed Newton-Cotes rule on panels of ``points`` points; n must be a multiple of points − 1."""
    if points < 2:
        raise InvalidInputError(f"a closed Newton-Cotes rule needs at least 2 points, not {points}")
    span = points - 1
    a, b, h = _grid(a, b, n, span)
    weights = [convert(weight, h) for weight in _newton_cotes_weights(points)]
    values = [evaluate(f, a + i * h if i < n else b) for i in range(n + 1)]
    return h * sum(w * values[first + j] for first in range(0, n, span) for j, w in enumerate(weights))


@cache
def _newton_cotes_weights(points: int) -> list[Fraction]:
    basis = lagrange_basis([Fraction(i) for i in range(points)])
    return [sum((c * (points - 1) ** (k + 1) / (k + 1) for k, c in enumerate(p)), Fraction(0)) for p in basis]


def gauss_legendre(f: Function, a: Number, b: Number, n: int = 1, *, points: int) -> Number:
    """The Gauss-Legendre rule of ``points`` points on each of n panels, of order 2·points."""
    if points < 1:
        raise InvalidInputError(f"a Gauss-Legendre rule needs at least 1 point, not {points}")
    a, b, h = _grid(a, b, n)
    rule = [(convert(x, h), convert(w, h)) for x, w in _gauss_legendre_rule(points, bits(h))]
    return h * sum(w * evaluate(f, a + (i + x) * h) for i in range(n) for x, w in rule)


@cache
def _gauss_legendre_rule(points: int, precision: int) -> list[tuple[Fraction, Fraction]]:
    """Nodes and weights on [0, 1], by Newton's method on the Legendre polynomial in fixed-point integers."""
    one = 1 << precision
    rule = []
    for i in range(points):
        x = int(Fraction(-math.cos(math.pi * (i + 0.75) / (points + 0.5))) * one) if 2 * i + 1 != points else 0
        for _ in range(precision.bit_length() + 1):
            previous, value = one, x
            for k in range(2, points + 1):
                previous, value = value, ((2 * k - 1) * x * value // one - (k - 1) * previous) // k
            slope = points * (x * value - previous * one) * one // (x * x - one * one)
            x -= value * one // slope
        rule.append((Fraction(x + one, 2 * one), Fraction(one**5 // ((one * one - x * x) * slope * slope), one)))
    return rule


def richardson(coarse: Number, fine: Number, order: int, ratio: Number = 2) -> Number:
    """The limit of two results whose errors scale as the step to the power ``order``."""
    return fine + (fine - coarse) / (ratio**order - 1)


def simpson_pair(values: Sequence[Number], width: Number) -> tuple[Number, Number, Number]:
    """From five equally spaced values: Simpson once (S₁), Simpson twice (S₂), and the error of S₂."""
    f0, f1, f2, f3, f4 = values
    once = width / 6 * (f0 + 4 * f2 + f4)
    twice = width / 12 * (f0 + 4 * f1 + 2 * f2 + 4 * f3 + f4)
    return once, twice, (twice - once) / 15


def adaptive_simpson(
    f: Function, a: Number, b: Number, *, tol: Number = None, max_evaluations: int = 200_000
) -> Integral:
    """Split panels until their estimates |S₂ − S₁|/15 add up to at most ``tol``, then extrapolate.

    The default is three quarters of the digits of ∫|f|, and at most 14. Like any sampling rule it can miss a
    spike that falls between all of its first points.
    """
    a, b, width = _grid(a, b, 1)
    if tol is not None and not tol > 0:
        raise InvalidInputError(f"tol must be positive, not {tol}")
    # Unequal first panels: equal ones can see only the zeros of a periodic integrand.
    cuts = [a, *(a + width * k / 10007 for k in (1361, 3823, 5407, 8069)), b]
    panels = [_Panel.sampled(f, left, right) for left, right in pairwise(cuts)]
    evaluations = 5 * len(panels)
    if tol is None:
        tol = (
            max(default_tolerance(width), 1e-14)
            * abs(width)
            * sum(abs(v) for p in panels for v in p.values)
            / evaluations
        )
    # Every first panel is split once; later rounds split those with more than their share of the error.
    share = -1
    while share < 0 or sum(panel.error for panel in panels) > tol:
        refined = [half for panel in panels for half in (panel.halves(f) if panel.error > share else [panel])]
        evaluations += 4 * (len(refined) - len(panels))
        if evaluations > max_evaluations:
            raise ConvergenceError(f"tol = {tol} is not met after {max_evaluations} evaluations: raise one of the two")
        panels, share = refined, tol / len(refined)
    value = sum(richardson(*simpson_pair(p.values, p.right - p.left)[:2], 4) for p in panels)
    return Integral(value, sum(p.error for p in panels), evaluations, (a, *(p.right for p in panels)))


@dataclass(frozen=True)
class _Panel:
    left: Number
    right: Number
    values: tuple[Number, ...]
    estimate: Number
    error: Number

    @classmethod
    def sampled(cls, f: Function, left: Number, right: Number, parent: "_Panel | None" = None, half: int = 0) -> Self:
        width = right - left
        points = [left, left + width / 4, left + width / 2, right - width / 4, right]
        known = dict(zip((0, 2, 4), parent.values[2 * half :])) if parent else {}
        values = tuple(known[i] if i in known else evaluate(f, x) for i, x in enumerate(points))
        error = estimate = abs(simpson_pair(values, width)[2])
        if parent:
            # The estimate is trusted only if it falls as h⁵ (at a jump it is up to 32 times too small),
            # and a much faster fall is an accident of sampling.
            error = 32 * estimate if estimate > parent.estimate / 12 else max(estimate, parent.estimate / 64)
        return cls(left, right, values, estimate, error)

    def halves(self, f: Function) -> list["_Panel"]:
        middle = self.left + (self.right - self.left) / 2
        if middle in (self.left, self.right) and self.error:
            raise StepUnderflowError(f"the panels at x = {middle} cannot be halved again: is f singular there?")
        return [self.sampled(f, self.left, middle, self, 0), self.sampled(f, middle, self.right, self, 1)]
