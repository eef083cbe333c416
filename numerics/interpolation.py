"""The interpolating polynomial in three forms, and interpolation on grids."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from numerics import linear, splines
from numerics._arithmetic import Array, Function, Number, as_arrays
from numerics._knots import distinct_samples
from numerics.errors import InvalidInputError

__all__ = ["Barycentric", "Polynomial", "interpolate_grid", "lagrange", "newton", "vandermonde"]


@dataclass(frozen=True)
class Polynomial:
    """c₀ + c₁(t − x₀) + c₂(t − x₀)(t − x₁) + …, where the xᵢ are the ``centres``."""

    coefficients: Array
    centres: Array

    def __call__(self, t: Array) -> Array:
        t = as_arrays(t, self.centres)[0]
        value = t * 0 + self.coefficients[-1]
        for coefficient, centre in zip(self.coefficients[-2::-1], self.centres[-2::-1]):
            value = value * (t - centre) + coefficient
        return value


@dataclass(frozen=True)
class Barycentric:
    """The Lagrange polynomial as Σ wᵢyᵢ/(t − xᵢ) over Σ wᵢ/(t − xᵢ)."""

    x: Array
    y: Array
    weights: Array

    def __call__(self, t: Array) -> Array:
        t = as_arrays(t, self.x)[0]
        gaps = t.reshape(-1, 1) - self.x
        points, knots = np.nonzero(gaps == 0)
        gaps[points, knots] = 1
        terms = self.weights / gaps
        terms[points] = 0
        terms[points, knots] = 1
        return (terms @ self.y / terms.sum(axis=1)).reshape(t.shape)[()]


def vandermonde(x: Array, y: Array) -> Polynomial:
    """The polynomial in powers of t (lowest first), from the Vandermonde system. Ill-conditioned for many points."""
    x, y = distinct_samples(x, y)
    return Polynomial(linear.solve(np.vander(x), y)[::-1], x * 0)


def lagrange(x: Array, y: Array) -> Barycentric:
    """The polynomial in barycentric form, which is stable on well-placed points."""
    x, y = distinct_samples(x, y)
    # Measuring gaps in quarters of the interval keeps their products from overflowing.
    gaps = (x[:, None] - x) * 4 / (x.max() - x.min() if len(x) > 1 else 1)
    np.fill_diagonal(gaps, x[0] * 0 + 1)
    # A scrambled order keeps the partial products moderate too.
    return Barycentric(x, y, 1 / gaps[:, np.argsort(np.arange(len(x)) * 0.6180339887 % 1)].prod(axis=1))


def newton(x: Array, y: Array) -> Polynomial:
    """The polynomial in Newton's form, from divided differences."""
    x, y = distinct_samples(x, y)
    coefficients = y.copy()
    for k in range(1, len(x)):
        coefficients[k:] = (coefficients[k:] - coefficients[k - 1]) / (x[k:] - x[k - 1])
    return Polynomial(coefficients, x)


def interpolate_grid(
    axes: Sequence[Array],
    values: Array,
    point: Sequence[Number],
    *,
    method: Callable[[Array, Array], Function] = splines.piecewise_linear,
) -> Number:
    """The value at ``point`` of data on a grid of any dimension, by a one-dimensional ``method`` along each axis."""
    values, point, *axes = as_arrays(values, point, *axes)
    if values.shape != tuple(len(axis) for axis in axes) or len(point) != len(axes):
        lengths = tuple(len(axis) for axis in axes)
        raise InvalidInputError(
            f"axes of lengths {lengths} need values of that shape and a point with {len(axes)} parts"
        )
    for axis, t in zip(reversed(axes), reversed(point)):
        lines = values.reshape(-1, len(axis))
        values = np.array([method(axis, line)(t) for line in lines])
    return values[0]
