"""Coefficients as they are given: an exact value, and how far the intended one may lie from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

import numpy as np
import sympy

from numerics._arithmetic import FRACTION_BITS, Surd, convert

EPSILON = 2.0**-52
#: The error of `Given.fraction` for an irrational value, with room for a method's own arithmetic.
FINE = 2.0 ** -(FRACTION_BITS - 60)


@dataclass(frozen=True)
class Given:
    """``value`` is a Fraction or an irrational SymPy number; ``digits`` is set if it is shown as a decimal."""

    value: Any
    radius: float = 0.0
    digits: int | None = None

    @cached_property
    def fraction(self) -> Fraction:
        return self.value if self.rational else convert(self.value, Fraction(1))

    @cached_property
    def float(self) -> float:
        return self.fraction.numerator / self.fraction.denominator

    @property
    def rational(self) -> bool:
        return type(self.value) is Fraction

    @property
    def symbolic(self) -> Any:
        return sympy.Rational(self.value.numerator, self.value.denominator) if self.rational else self.value

    @property
    def shown(self) -> Any:
        """The value for a formula: exact, or a decimal cut to a readable length."""
        return self.symbolic if self.digits is None else sympy.Float(self.symbolic, max(2, min(self.digits, 10)))

    def __str__(self) -> str:
        if self.digits is None:
            return str(self.value)
        return str(Context(prec=self.digits).divide(self.fraction.numerator, self.fraction.denominator))


ZERO = Given(Fraction(0))


def exactly(value: Any, radius: float = 0.0) -> Given:
    if isinstance(value, Surd):
        value = sympy.Rational(value.rational) + sympy.Rational(value.factor) * sympy.sqrt(value.radicand)
    if isinstance(value, sympy.Basic):
        return Given(Fraction(value.p, value.q) if value.is_Rational else value, radius)
    return Given(Fraction(value), radius)


def as_typed(entries: Sequence[Any]) -> list[Given]:
    """The entries of one table, each with the radius that its digits allow (see docs/verdicts.md)."""
    decimals = {i: Decimal(str(x)) for i, x in enumerate(entries) if x and isinstance(x, float | Decimal)}
    shapes = {i: _digits_and_places(x) for i, x in decimals.items()}
    most_digits, most_places = (max((shape[k] for shape in shapes.values()), default=0) for k in (0, 1))
    stored = _stored_in(list(decimals.values()), most_digits)
    givens = []
    for i, entry in enumerate(entries):
        if i not in decimals:
            givens.append(_fraction_as_typed(entry) if entry != 0 else ZERO)
            continue
        value, (digits, places) = Fraction(*decimals[i].as_integer_ratio()), shapes[i]
        if most_digits < 3 or (value.denominator.bit_count() == 1 and digits < 12):
            givens.append(Given(value))
            continue
        if digits < min(6, most_digits - 1):  # a short entry among long ones has dropped its trailing zeros
            places = min(most_places, places + most_digits - digits)
        radius = 0.99 * 10.0 ** -min(places, 170)  # just under a unit, as some tables are cut, not rounded
        radius = max(radius, abs(float(decimals[i])) * stored)
        # Long tables come from a solver, whose last digits are noise.
        givens.append(Given(value, radius * (100 if most_digits >= 14 else 1), min(digits, 21) if stored else digits))
    return givens


def _stored_in(decimals: Sequence[Decimal], most_digits: int) -> float:
    """The relative error of decimals that were printed from doubles or singles, whatever their length; else 0."""

    def printed_from(kind: Any, least_digits: int) -> bool:
        long = [x for x in decimals if _digits_and_places(x)[0] >= least_digits and 1e-30 < abs(x) < 1e30]
        gaps = (abs(Fraction(float(kind(float(x)))) - Fraction(x)) * 10 ** _digits_and_places(x)[1] for x in long)
        return len(set(long)) > 2 and all(gap <= 0.5 for gap in gaps)

    if 14 <= most_digits <= 21 or printed_from(float, 19):
        return EPSILON / 8
    return 2.0**-24 if most_digits < 14 and printed_from(np.float32, 8) else 0.0


def _digits_and_places(x: Decimal) -> tuple[int, int]:
    _, digits, exponent = x.as_tuple()
    return len(digits), -int(exponent)


def _fraction_as_typed(entry: Any) -> Given:
    given = exactly(entry)
    if not given.rational or abs(given.value.numerator) < 100 or (q := given.value.denominator) < 1000:
        return given
    if q < 10**6 and pow(math.factorial(60), 20, q) == 0:  # only small prime factors: born exact
        return given
    # A continued-fraction approximation p/q is within about 1/q² of its number.
    return Given(given.value, max(FINE, (1 if q < 10**6 else 100) / (q * q)))


def simple_fraction(x: Fraction, radius: float) -> Fraction | None:
    """A fraction within ``radius`` of x, so simple that a chance match has odds below 1 in 1000."""
    candidate = x.limit_denominator(max(1, int((1e-3 / radius) ** 0.5))) if radius else x
    return candidate if abs(candidate - x) <= radius else None


@cache
def _surd_table() -> tuple[Any, Any, Any]:
    """The fractional parts of k√d in increasing order, with k and d."""
    radicands = [d for d in range(2, 71) if all(d % (p * p) for p in (2, 3, 5, 7)) and (d < 24 or d % 5 == 0)]
    k, d = (grid.ravel() for grid in np.meshgrid(np.r_[-400:0, 1:401], radicands))
    parts = k * np.sqrt(d) % 1
    order = np.argsort(parts)
    return parts[order], k[order], d[order]


def simple_surd(x: Fraction, radius: float) -> Any:
    """A number (m + k√d)/q with small whole m, k, d and q within ``radius`` of x, or None."""
    if radius > 1e-13 or abs(x) > 1e6:
        return None
    parts, factors, radicands = _surd_table()
    q = np.arange(1, 1801)
    wanted, slack = q * float(x % 1) % 1, q * (radius + EPSILON) + 1e-12
    nearest = np.searchsorted(parts, wanted - slack) % len(parts)
    for i in np.flatnonzero(np.abs(parts[nearest] - wanted) <= slack):
        k, d, denominator = int(factors[nearest[i]]), int(radicands[nearest[i]]), int(q[i])
        whole = round(denominator * float(x) - k * math.sqrt(d))
        surd = Surd(Fraction(whole, denominator), Fraction(k, denominator), d)
        if abs(surd.rounded(FRACTION_BITS) - x) <= max(radius, FINE):
            return exactly(surd).value
    return None


def recognise(x: Fraction, radius: float) -> Given:
    """x as a simple fraction or surd if one lies within ``radius``, else as a decimal of the digits known."""
    simple = simple_fraction(x, radius)
    simple = simple_surd(x, radius) if simple is None else simple
    return as_decimal(x, radius) if simple is None else Given(simple, radius)


def as_decimal(x: Fraction, radius: float) -> Given:
    known = math.log10(abs(x) / Fraction(radius)) if x and radius else 17
    return Given(x, radius, max(2, min(60, math.ceil(known))))


def recover(value: Any, eps: float = EPSILON, scale: float = 0.0) -> Given:
    """The coefficient meant by a value that code has computed; ``scale`` is the size of the numbers it came from."""
    if not isinstance(value, float | np.floating):
        exact = Fraction(value)
        return Given(exact) if exact.denominator < 10**150 else recognise(exact, FINE * max(1, abs(float(exact))))
    x, size = Fraction(float(value)), max(abs(float(value)), scale)
    if abs(x) <= 4 * eps * scale:
        return ZERO
    found = recognise(x, 4 * eps * size)
    simple = found.digits is None and (not found.rational or pow(10, 20, found.value.denominator))
    if not simple and (typed := typed_decimal(x, 4 * eps * size)):
        return typed
    if found.digits is None:
        return Given(found.value, 8 * eps * size)
    return Given(x, 64 * eps * max(size, 0.25), round(-math.log10(eps)))


def typed_decimal(x: Fraction, noise: float) -> Given | None:
    """x as a decimal of five digits or more that was typed into code, and so is good only to its last digit."""

    def places(value: Fraction, slack: float) -> int | None:
        return next((k for k in range(24) if slack < 10.0**-k / 20 and abs(round(value, k) - value) <= slack), None)

    if (own := places(x, noise)) is None:
        return None
    value = round(x, own)
    if value.denominator <= 5000 or value.denominator.bit_count() == 1 or abs(value) % 1 * 10**own < 10**4:
        return None
    radius = 0.99 * 10.0**-own
    for factor in (2, 4):  # halving a typed number adds a digit that it never had
        if (fewer := places(value * factor, 0.0)) and abs(value) * factor % 1 * 10**fewer >= 10**4:
            radius = max(radius, 0.99 * 10.0**-fewer / factor)
    return Given(value, max(radius, 4 * noise), len(str(int(abs(value) * 10**own))))


def recovery_note(givens: Sequence[Given]) -> str:
    """What to tell the reader about floats that were read as exact numbers."""
    read = sorted(
        {str(g) for g in givens if g.radius > FINE * 1e6 and g.digits is None and g.float != g.value}, key=len
    )
    examples = ", ".join(read[:3]) + (", ..." if len(read) > 3 else "")
    return f" Floats within rounding of a simple fraction or surd were read as exact ({examples})." if read else ""


def rounding_of(givens: Sequence[Given], residual: float) -> float:
    """The error that these probed coefficients leave at any step size, even if they were recovered exactly."""
    return max(residual, min(EPSILON, max((given.radius for given in givens), default=0.0)))
