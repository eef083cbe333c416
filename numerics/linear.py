"""Linear systems: elimination, LU factors, substitution and tridiagonal solves."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from numerics._arithmetic import LAPACK_SIZE, Array, as_arrays, epsilon, finite, prototype
from numerics.errors import IllConditionedWarning, InvalidInputError, SingularMatrixError

_SINGULAR = "the matrix is singular to working precision, so look for dependent equations"

__all__ = [
    "LU",
    "Elimination",
    "back_substitute",
    "elimination_steps",
    "forward_substitute",
    "lu",
    "solve",
    "solve_tridiagonal",
]


@dataclass(frozen=True)
class Elimination:
    """One step: ``matrix = multiplier @ permutation @ (the matrix before)``."""

    permutation: Array
    multiplier: Array
    matrix: Array


@dataclass(frozen=True)
class LU:
    """The factors of PA = LU. ``packed`` holds U and, below the diagonal, L; ``A[rows]`` is PA."""

    packed: Array
    rows: Array

    @property
    def P(self) -> Array:
        return _identity(self.packed)[self.rows]

    @property
    def L(self) -> Array:
        return np.tril(self.packed, -1) + _identity(self.packed)

    @property
    def U(self) -> Array:
        return np.triu(self.packed)

    def solve(self, b: Array) -> Array:
        """The solution of Ax = b, for a vector or for several columns."""
        packed, b = _system(self.packed, b)
        return _substitute(packed, _substitute(packed, b[self.rows], lower=True, unit=True), lower=False)


def uses_lapack(array: Array) -> bool:
    return array.dtype.char in "fdFD" and len(array) > LAPACK_SIZE


def _identity(like: Array) -> Array:
    return as_arrays(np.eye(len(like), dtype=int), like)[0]


def _system(a: Any, b: Any) -> tuple[Array, Array]:
    a, b = as_arrays(a, b)
    if a.ndim != 2 or a.shape[0] != a.shape[1] or not a.size:
        raise InvalidInputError(f"the matrix has shape {a.shape}: it must be square (see fitting for tall ones)")
    if b.ndim not in (1, 2) or len(b) != len(a):
        raise InvalidInputError(f"the right-hand side has shape {b.shape}, but the matrix has {len(a)} rows")
    return a, b.astype(np.result_type(a, b), copy=False)


def _singular(column: int, pivot: bool = True) -> SingularMatrixError:
    return SingularMatrixError(f"zero pivot in column {column + 1}: {_SINGULAR if pivot else 'try pivot=True'}")


def _eliminate(a: Array, pivot: bool) -> Iterator[tuple[int, int]]:
    """Overwrite ``a`` with its packed factors, yielding each column and the row swapped into place."""
    for k in range(len(a) - 1):
        row = k + int(np.argmax(np.abs(a[k:, k]))) if pivot else k
        a[[k, row]] = a[[row, k]]
        if a[k, k] == 0:
            raise _singular(k, pivot)
        a[k + 1 :, k] = a[k + 1 :, k] / a[k, k]
        a[k + 1 :, k + 1 :] -= np.outer(a[k + 1 :, k], a[k, k + 1 :])
        yield k, row


def elimination_steps(a: Array, *, pivot: bool = True) -> list[Elimination]:
    """Gaussian elimination, one column at a time. ``a`` may be an augmented matrix."""
    work = finite(as_arrays(a)[0], "the matrix").copy()
    if work.ndim != 2 or work.shape[1] < len(work):
        raise InvalidInputError(f"the matrix has shape {work.shape}: it needs at least as many columns as rows")
    steps = []
    for k, row in _eliminate(work, pivot):
        permutation, multiplier, matrix = _identity(work), _identity(work), work.copy()
        permutation[[k, row]] = permutation[[row, k]]
        multiplier[k + 1 :, k] = -work[k + 1 :, k]
        matrix[:, : k + 1] = np.triu(work[:, : k + 1])
        steps.append(Elimination(permutation, multiplier, matrix))
    return steps


def lu(a: Array, *, pivot: bool = True) -> LU:
    """Factor PA = LU, with partial pivoting unless ``pivot`` is false."""
    a = finite(_system(a, a)[0], "the matrix")
    if pivot and uses_lapack(a):
        from scipy.linalg import LinAlgWarning, lu_factor

        with warnings.catch_warnings(action="ignore", category=LinAlgWarning):
            packed, swaps = lu_factor(a, check_finite=False)
    else:
        packed = a.copy()
        swaps = [row for _, row in _eliminate(packed, pivot)]
    rows = list(range(len(a)))
    for k, row in enumerate(swaps):
        rows[k], rows[row] = rows[row], rows[k]
    _reject_noise_pivots(packed, pivot)
    return LU(packed, np.array(rows))


def _reject_noise_pivots(packed: Array, pivot: bool) -> None:
    """A pivot no larger than the rounding of the terms that made it is a zero in disguise."""
    eps = epsilon(prototype(packed[0]))
    pivots = packed.diagonal()
    suspects = np.abs(pivots) <= eps**0.5 * np.abs(pivots).max() if eps else pivots == 0
    for k in np.flatnonzero(suspects):
        if pivots[k] == 0 or abs(pivots[k]) <= len(packed) * eps * np.abs(packed[k, :k] * packed[:k, k]).sum():
            raise _singular(int(k), pivot)


def _substitute(a: Array, b: Array, *, lower: bool, unit: bool = False) -> Array:
    finite(b, "the right-hand side")
    if not unit and (zeros := np.flatnonzero(a.diagonal() == 0)).size:
        raise _singular(int(zeros[0]))
    if uses_lapack(a):
        from scipy.linalg import solve_triangular

        return solve_triangular(a, b, lower=lower, unit_diagonal=unit, check_finite=False)
    x = b.copy()
    for i in range(len(a)) if lower else reversed(range(len(a))):
        known = slice(0, i) if lower else slice(i + 1, None)
        remainder = b[i] - a[i, known] @ x[known]
        x[i] = remainder if unit else remainder / a[i, i]
    return x


def forward_substitute(lower: Array, b: Array) -> Array:
    """Solve Lx = b. Entries above the diagonal are not read."""
    return _substitute(*_system(finite(lower, "the matrix"), b), lower=True)


def back_substitute(upper: Array, b: Array) -> Array:
    """Solve Ux = b. Entries below the diagonal are not read."""
    return _substitute(*_system(finite(upper, "the matrix"), b), lower=False)


def solve(a: Array, b: Array, *, pivot: bool = True) -> Array:
    """Solve Ax = b by Gaussian elimination. It warns if no digit of x need be right."""
    a, b = _system(a, b)
    factors = lu(a, pivot=pivot)
    x, eps = factors.solve(b), epsilon(prototype(a[0]))
    # If b is lost in the rounding of every row of Ax, then x is a null vector.
    if eps and (x != 0).any() and (np.abs(b) <= np.abs(a) @ np.abs(x) * (4 * len(a) * eps)).all():
        raise SingularMatrixError(_SINGULAR)
    if a.dtype.char in "fdFD":
        from scipy.linalg import get_lapack_funcs

        inverse = get_lapack_funcs("gecon", (a,))(factors.packed, np.abs(a).sum(axis=0).max())[0]
        if inverse < eps:
            message = "the matrix is ill-conditioned or badly scaled, so every digit of the solution may be wrong"
            warnings.warn(message, IllConditionedWarning, stacklevel=2)
    return x


def solve_tridiagonal(lower: Array, diagonal: Array, upper: Array, b: Array) -> Array:
    """Solve a tridiagonal system in O(n), with partial pivoting. The off-diagonals have n − 1 entries."""
    bands = as_arrays(lower, diagonal, upper, b)
    lower, diagonal, upper, b = (finite(band, "the system") for band in bands)
    n = diagonal.size
    if not n or lower.shape != (n - 1,) or upper.shape != (n - 1,) or b.shape[:1] != (n,):
        raise InvalidInputError(f"a diagonal of {n} needs off-diagonals of {n - 1} and a right-hand side of {n}")
    if uses_lapack(diagonal):
        from scipy.linalg import get_lapack_funcs

        *_, x, info = get_lapack_funcs("gtsv", bands)(*bands)
        if info:
            raise _singular(info - 1)
        return x
    # Each row holds its entries in columns k, k + 1 and k + 2 (filled by a swap), then its right-hand side.
    row = [diagonal[0], upper[0] if n > 1 else 0, 0, b[0]]
    done = []
    for k in range(n - 1):
        below = [lower[k], diagonal[k + 1], upper[k + 1] if k < n - 2 else 0, b[k + 1]]
        if abs(below[0]) > abs(row[0]):
            row, below = below, row
        if row[0] == 0:
            raise _singular(k)
        factor = below[0] / row[0]
        done.append(row)
        row = [below[1] - factor * row[1], below[2] - factor * row[2], 0, below[3] - row[3] * factor]
    if row[0] == 0:
        raise _singular(n - 1)
    unknowns = [0, 0]
    for first, second, third, value in reversed([*done, row]):
        unknowns.append((value - unknowns[-1] * second - unknowns[-2] * third) / first)
    return np.array(unknowns[:1:-1], dtype=np.result_type(*bands))
