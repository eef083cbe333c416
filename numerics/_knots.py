"""Checks on tabulated data, shared by interpolation and quadrature."""

import numpy as np

from numerics._arithmetic import Array, as_arrays, finite
from numerics.errors import InvalidInputError, KnotError


def _paired(x: Array, y: Array, least: int) -> tuple[Array, Array]:
    x, y = as_arrays(x, y)
    if x.ndim != 1 or x.shape != y.shape:
        raise InvalidInputError(f"x has shape {x.shape} and y {y.shape}: give two lists of equal length")
    if len(x) < least:
        raise KnotError(f"{len(x)} knots are too few: give at least {least}")
    return finite(x, "x"), finite(y, "y")


def distinct_samples(x: Array, y: Array) -> tuple[Array, Array]:
    x, y = _paired(x, y, 1)
    if len(set(x)) < len(x):
        repeated = next(knot for i, knot in enumerate(x) if knot in x[:i])
        raise KnotError(f"the knot {repeated} is repeated: keep one value for it")
    return x.copy(), y.copy()


def increasing_samples(x: Array, y: Array) -> tuple[Array, Array]:
    x, y = _paired(x, y, 2)
    if (wrong := np.flatnonzero(x[1:] <= x[:-1])).size:
        i = int(wrong[0])
        fault = "are repeated: keep one value" if x[i] == x[i + 1] else "are out of order: sort the data by x"
        raise KnotError(f"knots {i + 1} and {i + 2} ({x[i]} and {x[i + 1]}) {fault}")
    return x, y
