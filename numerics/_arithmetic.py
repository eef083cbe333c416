"""What lets one source run on floats, fractions, mpmath numbers and symbols without importing them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from numerics.errors import InvalidInputError, NonFiniteError

Number: TypeAlias = Any
Array: TypeAlias = Any
Function: TypeAlias = Callable[..., Any]

#: Irrational coefficients are given to this many bits when the arithmetic is exact.
FRACTION_BITS = 640
#: Above this many unknowns, floating-point problems go to LAPACK.
LAPACK_SIZE = 32


@dataclass(frozen=True)
class Surd:
    """The exact number ``rational + factor * sqrt(radicand)``."""

    rational: Fraction
    factor: Fraction
    radicand: int

    def rounded(self, bits: int) -> Fraction:
        return self.rational + self.factor * Fraction(math.isqrt(self.radicand << 2 * bits), 1 << bits)

    def __str__(self) -> str:
        return f"{self.rational} + ({self.factor})*sqrt({self.radicand})"


def is_native(x: Number) -> bool:
    return isinstance(x, int | float | complex | np.number)


def prototype(*values: Any) -> Number:
    """A number in the arithmetic that the values call for; whole numbers alone mean float64."""
    native = []
    for value in values:
        array = np.asarray(value)
        if array.dtype != object:
            if array.dtype.kind in "fc" and (array.ndim or isinstance(value, np.number)):
                native.append(array.dtype)
        elif others := [x for x in array.flat if not is_native(x)]:
            return next((x for x in others if hasattr(x, "context")), others[0]) * 0 + 1
    real = np.finfo(np.result_type(*native)).dtype if native else np.dtype(float)
    return 1.0 if real == np.dtype(float) else real.type(1)


def as_arrays(*values: Any) -> list[Array]:
    """The values as arrays in one shared arithmetic. Floating-point arrays are not copied."""
    values = tuple(value.tolist() if hasattr(value, "ctx") else value for value in values)  # an mpmath matrix
    try:
        one = prototype(*values)
        arrays = [np.asarray(value) for value in values]
        if is_native(one):
            real = np.result_type(one)
            return [a.astype(np.result_type(real, 1j) if a.dtype.kind == "c" else real, copy=False) for a in arrays]
    except (TypeError, ValueError) as error:
        raise InvalidInputError(f"expected numbers in rows of equal length ({error})") from None
    lift = np.frompyfunc(lambda x: convert(x, one) if isinstance(x, int | float | Fraction) else x, 1, 1)
    return [np.asarray(lift(a.astype(object)), dtype=object) for a in arrays]


def as_scalars(*values: Number) -> list[Number]:
    """Scalars in one shared arithmetic; Python numbers stay Python numbers."""
    return [a.item() if a.dtype in (float, complex) else a[()] for a in as_arrays(*values)]


def bits(like: Number) -> int:
    """Bits that a coefficient needs in the arithmetic of ``like``."""
    if hasattr(like, "context"):
        return int(like.context.prec) + 32
    return 128 if is_native(like) else FRACTION_BITS


def convert(coefficient: Any, like: Number) -> Number:
    """An exact coefficient, rounded once into the real arithmetic of ``like``."""
    if isinstance(coefficient, Surd):
        coefficient = coefficient.rounded(bits(like))
    elif hasattr(coefficient, "evalf"):
        coefficient = Fraction(str(coefficient if coefficient.is_Rational else coefficient.evalf(bits(like) // 3)))
    if is_native(like):
        return type(like.real)(coefficient) if isinstance(like, np.inexact) else float(coefficient)
    if isinstance(coefficient, float) and not math.isfinite(coefficient):
        return coefficient
    if isinstance(coefficient, int | float | Decimal | Fraction):
        exact = Fraction(coefficient)
        return (like * 0 + exact.numerator).real / exact.denominator if hasattr(like, "context") else like * 0 + exact
    return coefficient


def epsilon(like: Number) -> Number:
    """The spacing of numbers just above 1; zero in exact arithmetic."""
    if hasattr(like, "context"):
        return +like.context.eps
    return float(np.finfo(np.result_type(like, 1.0)).eps) if is_native(like) else 0


def default_tolerance(like: Number) -> Number:
    """Three quarters of the digits: 2e-12 in float64, and the same for fractions."""
    return (epsilon(like) or 2.0**-52) ** 0.75


def sqrt(x: Number) -> Number:
    return x.context.sqrt(x) if hasattr(x, "context") else np.sqrt(x) if isinstance(x, np.number) else x**0.5


def norm(x: Any) -> Number:
    """The largest magnitude among the components."""
    return np.abs(x).max() if isinstance(x, np.ndarray) else abs(x)


def is_finite(x: Any) -> bool:
    array = np.asarray(x)
    if array.dtype != object:
        return bool(np.isfinite(array).all())
    return all(value == value and abs(value) != math.inf for value in array.flat)


def finite(x: Any, what: str, advice: str = "remove or replace it") -> Any:
    if not is_finite(x):
        raise NonFiniteError(f"{what} holds a NaN or an infinity: {advice}")
    return x


def evaluate(f: Function, x: Any) -> Any:
    """``f(x)``, which must be finite."""
    value = f(x)
    if not (math.isfinite(value) if type(value) is float else is_finite(value)):
        raise NonFiniteError(f"the function is {value} at x = {x}: keep to where it is defined and finite")
    return value


def sample(f: Function | Number, x: Array) -> Array:
    """``f`` at every point of ``x``, whether it is a constant, takes arrays, or takes only scalars."""
    if not callable(f):
        return np.broadcast_to(as_arrays(f, x[:1])[0], x.shape)
    if x.dtype != object:
        try:
            values = np.asarray(f(x))
        except (TypeError, ValueError):
            pass
        else:
            if values.shape == x.shape:
                return values
    return as_arrays([f(point) for point in x], x[:1])[0]
