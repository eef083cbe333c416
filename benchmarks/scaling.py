"""Time and peak memory at a usual size and at ten times that."""

import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from timing import duration, in_turns

import verify
from numerics import bvp, linear, splines
from verify.readers.tables import check_file
from verify.readers.tables.columns import Choices

Work = Callable[[], Any]


def spline(n: int, folder: Path) -> Work:
    x = np.linspace(0, 1, n)
    return lambda: splines.cubic_spline(x, x * x)(x)


def tridiagonal(n: int, folder: Path) -> Work:
    return partial(linear.solve_tridiagonal, np.ones(n - 1), np.full(n, 4.0), np.ones(n - 1), np.ones(n))


def boundary_value(n: int, folder: Path) -> Work:
    return partial(bvp.finite_difference, np.sin, (0, 1), n)


def table_file(line: str, heading: str, n: int, folder: Path) -> Work:
    path = folder / "table.txt"
    path.write_text(heading + "".join(line.format(1 / k, 3 / k**2) for k in range(10, 10 + n)))
    return partial(check_file, path, None, Choices())


def tableau_file(n: int, folder: Path) -> Work:
    stages = round((2 * n) ** 0.5)
    entries = (f"a[{i},{j}] = {1 / (i + j):.17f}\n" for i in range(2, stages + 1) for j in range(1, i))
    path = folder / "tableau.txt"
    path.write_text("".join(entries) + "b[1] = 1\n")
    return partial(verify.read_tableau, path)


def results_file(n: int, folder: Path) -> Work:
    verify.write_report([verify.check("rk4")] * n, folder / "results.json")
    return partial(verify.read_results, folder / "results.json")


WORKS: list[tuple[str, int, Callable[[int, Path], Work]]] = [
    ("Spline, knots", 10**6, spline),
    ("Tridiagonal solve, unknowns", 10**6, tridiagonal),
    ("Boundary value problem, points", 10**6, boundary_value),
    ("CSV table to a verdict, rows", 10**4, partial(table_file, "{:.10e},{:.6e}\n", "h,error\n")),
    ("Log to a verdict, lines", 10**4, partial(table_file, "h: {:.10e} Error: {:.6e}\n", "")),
    ("Tableau file, entries", 2000, tableau_file),
    ("Results file, results", 200, results_file),
]


def cost(work: Work) -> str:
    [(seconds, _)] = in_turns(work)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{duration(seconds)}, {peak / 1e6:,.0f} MB"


def table(only: str) -> Iterator[tuple[str, ...]]:
    yield "Work", "Size", "At that size", "At ten times"
    with tempfile.TemporaryDirectory() as folder:
        for name, size, prepare in (row for row in WORKS if only in row[0]):
            yield name, f"{size:,}", *(cost(prepare(n, Path(folder))) for n in (size, 10 * size))
