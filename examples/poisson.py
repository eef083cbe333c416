"""Verify a 2-D Poisson solver on a manufactured solution, and catch a first-order boundary condition.

The solver takes −∇²u = f on the unit square, with u given on three sides and ∂u/∂x on the side x = 0.
"""

from typing import Any

import numpy as np
import sympy
from scipy import sparse
from scipy.sparse.linalg import spsolve

import derive
import verify

x, y = sympy.symbols("x y")
PROBLEM = derive.manufacture(lambda u: -u.diff(x, 2) - u.diff(y, 2), sympy.exp(x) * sympy.sin(2 * y + x), (x, y))

#: Weights of u at the first three points for h·∂u/∂x.
TWO_POINT, THREE_POINT = (-1, 1, 0), (-1.5, 2, -0.5)


def solve(n: int, slope_weights: tuple[float, ...]) -> tuple[Any, Any, Any]:
    """The five-point scheme on n by n cells: the grid and the solution."""
    xs, ys = np.meshgrid(*[np.linspace(0, 1, n + 1)] * 2, indexing="ij")
    second, same = sparse.diags([-1.0, 2, -1], [-1, 0, 1], (n + 1, n + 1)) * n**2, sparse.identity(n + 1)
    matrix, rhs = (sparse.kron(second, same) + sparse.kron(same, second)).tolil(), PROBLEM.source(xs, ys)
    place = np.arange(xs.size).reshape(xs.shape)

    def impose(side: Any, columns: list[Any], weights: Any, data: derive.Field) -> None:
        for row, *used in zip(place[side], *columns):
            matrix.rows[row], matrix.data[row] = used, list(weights)
        rhs[side] = data(xs[side], ys[side])

    impose(0, list(place[:3]), np.array(slope_weights) * n, PROBLEM.boundary(x, 0, u_weight=0, slope_weight=1))
    for side, variable, at in ((np.s_[-1], x, 1), (np.s_[:, 0], y, 0), (np.s_[:, -1], y, 1)):
        impose(side, [place[side]], [1], PROBLEM.boundary(variable, at))
    return xs, ys, spsolve(matrix.tocsr(), rhs.ravel()).reshape(xs.shape)


def error(n: int, slope_weights: tuple[float, ...]) -> float:
    xs, ys, u = solve(n, slope_weights)
    return np.abs(PROBLEM.solution(xs, ys) - u).max()


def two_point_error(n: int) -> float:
    return error(n, TWO_POINT)


def three_point_error(n: int) -> float:
    return error(n, THREE_POINT)


if __name__ == "__main__":
    for study in (two_point_error, three_point_error):
        print(verify.refine(study, order=2, sizes=[8, 16, 32, 64, 128]))
