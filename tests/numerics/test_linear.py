from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.linalg
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from numerics import errors, fitting, linear


def as_mp(values):
    return np.frompyfunc(mpmath.mpf, 1, 1)(values)


@given(arrays(int, (4, 4), elements=st.integers(-9, 9), fill=st.nothing()))
def test_pa_equals_lu_exactly(a):
    assume(round(np.linalg.det(a)))
    a = a.astype(object) * Fraction(1)
    factors = linear.lu(a)
    assert (factors.P @ a == factors.L @ factors.U).all()
    assert np.abs(factors.L).max() == 1
    for step in linear.elimination_steps(a):
        a = step.multiplier @ step.permutation @ a
        assert (a == step.matrix).all()


@pytest.mark.parametrize("n", [1, 5, 40])
def test_readable_code_and_lapack_agree_with_scipy(n):
    rng = np.random.default_rng(n)
    a, b = rng.normal(size=(n, n)), rng.normal(size=n)
    for lift in (np.asarray, as_mp):
        factors = linear.lu(lift(a))
        assert factors.U.astype(float) == pytest.approx(scipy.linalg.lu(a)[2])
        assert factors.solve(b).astype(float) == pytest.approx(np.linalg.solve(a, b))
        bands = [lift(a.diagonal(k)) for k in (-1, 0, 1)]
        wanted = np.linalg.solve(np.triu(np.tril(a, 1), -1), b)
        assert linear.solve_tridiagonal(*bands, b).astype(float) == pytest.approx(wanted)


def test_the_arithmetic_follows_the_input_and_input_is_untouched():
    a = np.array([[2, 1], [1, 3]], dtype=np.float32)
    assert linear.solve(a, [1, 2]).dtype == np.float32
    assert a.tolist() == [[2, 1], [1, 3]]
    assert list(linear.solve([[2, 1], [1, 3]], [Fraction(1), 2])) == [Fraction(1, 5), Fraction(3, 5)]
    assert linear.solve([[1j, 0], [0, 2]], [1, 1]) == pytest.approx([-1j, 0.5])


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (lambda: linear.solve([[1, 2, 3], [4, 5, 6], [7, 8, 9]], [1, 1, 1]), errors.SingularMatrixError),
        (lambda: linear.lu(np.ones((50, 50))), errors.SingularMatrixError),
        (lambda: linear.lu([[0, 1], [1, 0]], pivot=False), errors.SingularMatrixError),
        (lambda: linear.solve_tridiagonal([1], [1, 1], [1], [1, 2]), errors.SingularMatrixError),
        (lambda: linear.lu([[1, np.nan], [0, 1]]), errors.NonFiniteError),
        (lambda: linear.lu([[1, 2], [3]]), errors.InvalidInputError),
        (lambda: linear.solve([[-2, 2, 1], [6, -7, -6], [4, -5, -5]], [1, 1, 1]), errors.SingularMatrixError),
        (lambda: linear.solve(np.eye(2), [1, 2, 3]), errors.InvalidInputError),
        (lambda: fitting.least_squares([[1, 2], [2, 4], [3, 6]], [1, 2, 3]), errors.SingularMatrixError),
    ],
)
def test_failures_are_explicit(call, error):
    with pytest.raises(error):
        call()


def test_bad_scaling_is_not_singularity():
    with pytest.warns(errors.IllConditionedWarning, match="badly scaled"):
        assert linear.solve([[1e-200, 0], [0, 1e200]], [1e-200, 1e200]) == pytest.approx([1, 1])


@pytest.mark.parametrize("rows", [10, 100])
@pytest.mark.parametrize("method", ["qr", "normal"])
def test_fits_agree_with_numpy(rows, method):
    x = np.linspace(0, 2, rows)
    y = np.exp(x)
    assert fitting.fit_polynomial(x, y, 3, method=method).coefficients == pytest.approx(np.polyfit(x, y, 3)[::-1])
    wanted = np.linalg.lstsq(np.column_stack([np.ones(rows), np.sin(x)]), y)[0]
    assert fitting.fit_basis([lambda x: 1, np.sin], x, y, method=method).coefficients == pytest.approx(wanted)


def test_the_default_fit_survives_where_the_normal_equations_warn():
    x = np.linspace(-9, -3, 82)
    y = np.cos(x)
    exact = fitting.fit_polynomial([Fraction(v) for v in x], y, 10, method="normal").coefficients
    assert fitting.fit_polynomial(x, y, 10).coefficients == pytest.approx(exact.astype(float), rel=1e-8)
    with pytest.warns(errors.IllConditionedWarning):
        fitting.fit_polynomial(x, y, 6, method="normal")


def test_a_line_in_fractions():
    assert fitting.fit_line([Fraction(1), 2, 3], [1, 3, 2]) == (Fraction(1, 2), 1)
