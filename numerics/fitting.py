"""Linear least squares, by orthogonalisation (the default) or by the normal equations."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from numerics import linear
from numerics._arithmetic import Array, Function, Number, as_arrays, epsilon, finite, prototype, sample
from numerics.errors import IllConditionedWarning, InvalidInputError, SingularMatrixError

__all__ = ["Fit", "fit_basis", "fit_line", "fit_polynomial", "least_squares"]

Method = Literal["qr", "normal"]


@dataclass(frozen=True)
class Fit:
    """The coefficients c that minimise |y − Ac|, and the residuals y − Ac."""

    coefficients: Array
    residuals: Array


def least_squares(a: Array, y: Array, *, method: Method = "qr") -> Fit:
    """Minimise |y − Ac|. The normal equations square the condition number, and warn when that matters."""
    a, y = (finite(values, "the data") for values in as_arrays(a, y))
    if a.ndim != 2 or y.shape != a.shape[:1] or not 0 < a.shape[1] <= len(a):
        raise InvalidInputError(
            f"A has shape {a.shape} and y {y.shape}: give one y per row, and no fewer rows than columns"
        )
    if method not in ("qr", "normal"):
        raise InvalidInputError(f"method must be 'qr' or 'normal', not {method!r}")
    sizes = np.abs(a).max(axis=0)
    if (sizes == 0).any():
        raise _dependent(int(np.argmax(sizes == 0)))
    coefficients = _by_qr(a / sizes, y) / sizes if method == "qr" else _by_normal_equations(a, y)
    return Fit(coefficients, y - a @ coefficients)


def normal_equations(a: Array, y: Array) -> tuple[Array, Array]:
    """The matrix and right-hand side of AᵀAc = Aᵀy."""
    transpose = a.T.conj() if a.dtype.kind == "c" else a.T
    return transpose @ a, transpose @ y


def _by_normal_equations(a: Array, y: Array) -> Array:
    eps = epsilon(prototype(a[0]))
    condition = np.linalg.cond(a.astype(complex)) ** 2
    if condition * eps > eps**0.5:
        message = f"the normal equations are ill-conditioned (condition number {condition:.1e}): use method='qr'"
        warnings.warn(message, IllConditionedWarning, stacklevel=3)
    matrix, rhs = normal_equations(a, y)
    return linear.lu(matrix).solve(rhs)


def _dependent(column: int) -> SingularMatrixError:
    return SingularMatrixError(f"basis function {column + 1} depends on those before it at these points: drop it")


def _by_qr(a: Array, y: Array) -> Array:
    noise = max(a.shape) ** 0.5 * 4 * epsilon(prototype(a[0]))
    if linear.uses_lapack(a):
        from scipy.linalg import qr

        q, r = qr(a, mode="economic", check_finite=False)
        if (lost := np.abs(r.diagonal()) <= noise * np.linalg.norm(a, axis=0)).any():
            raise _dependent(int(np.argmax(lost)))
        return linear.back_substitute(r, q.conj().T @ y)
    # Modified Gram-Schmidt on [A y] is backward stable, and without normalising it needs no square root.
    columns = a.shape[1]
    q = np.column_stack([a, y])
    r = np.zeros((columns, columns + 1), dtype=q.dtype)
    for k in range(columns):
        row = q[:, k].conj()
        if abs(row @ q[:, k]) <= noise**2 * abs(a[:, k].conj() @ a[:, k]):
            raise _dependent(k)
        r[k, k:] = row @ q[:, k:] / (row @ q[:, k])
        q[:, k + 1 :] -= np.outer(q[:, k], r[k, k + 1 :])
    return linear.back_substitute(r[:, :-1], r[:, -1])


def fit_basis(basis: Sequence[Function], x: Array, y: Array, *, method: Method = "qr") -> Fit:
    """Fit y ≈ Σ cⱼ·basis[j](x)."""
    x, y = as_arrays(x, y)
    return least_squares(np.column_stack([sample(f, x) for f in basis]), y, method=method)


def fit_polynomial(x: Array, y: Array, degree: int, *, method: Method = "qr") -> Fit:
    """Fit a polynomial; coefficients come lowest power first, as in `numpy.polynomial`."""
    x, y = as_arrays(x, y)
    if x.ndim != 1 or not 0 <= degree < x.size:
        raise InvalidInputError(f"degree {degree} does not suit {x.size} points: it must be 0 to {x.size - 1}")
    if method != "qr":
        return least_squares(np.vander(x, degree + 1, increasing=True), y, method=method)
    # Powers of x far from 0 are nearly dependent, so fit in x − centre and expand afterwards.
    centre = x.sum() / x.size
    fit = least_squares(np.vander(x - centre, degree + 1), y)
    coefficients = fit.coefficients[:1]
    for next_lower in fit.coefficients[1:]:
        coefficients = np.concatenate([coefficients, [next_lower]]) - np.insert(coefficients, 0, 0) * centre
    return Fit(coefficients[::-1], fit.residuals)


def fit_line(x: Array, y: Array, *, method: Method = "qr") -> tuple[Number, Number]:
    """The slope and intercept of the least-squares line."""
    intercept, slope = fit_polynomial(x, y, 1, method=method).coefficients
    return slope, intercept
