"""Initial value problems y′ = f(t, y). A step is a function ``(f, t, y, h) -> y_next``."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import wraps

import numpy as np

from numerics._arithmetic import (
    Array,
    Function,
    Number,
    as_arrays,
    as_scalars,
    convert,
    epsilon,
    finite,
    norm,
    prototype,
)
from numerics._stages import TableauStep, rounded
from numerics.errors import ConvergenceError, InvalidInputError, NonFiniteError, StepUnderflowError
from numerics.tableaux import DORMAND_PRINCE, Tableau

__all__ = [
    "Solution",
    "dormand_prince",
    "euler_step",
    "first_order_system",
    "integrate",
    "midpoint_step",
    "modified_euler_step",
    "rk2_step",
    "rk4_step",
    "tableau_step",
]


@dataclass(frozen=True)
class Solution:
    """``y[i]`` is the state at ``t[i]``."""

    t: Array
    y: Array
    evaluations: int
    rejected: int = 0


def _on_arrays(step: Function) -> Function:
    """With lists, + would join and * repeat."""

    @wraps(step)
    def wrapper(f: Function, t: Number, y: Array, h: Number, **parameters: Number) -> Array:
        if not isinstance(y, list | tuple | np.ndarray):
            return step(f, t, y, h, **parameters)
        return step(lambda time, state: np.asarray(f(time, state)), t, np.asarray(y), h, **parameters)

    return wrapper


@_on_arrays
def euler_step(f: Function, t: Number, y: Array, h: Number) -> Array:
    """Euler's method, of order 1."""
    return y + f(t, y) * h


def two_stage_step(
    f: Function, t: Number, y: Array, h: Number, *, alpha: Number, beta: Number, a: Number, b: Number
) -> Array:
    """The general explicit step with two stages."""
    k1 = f(t, y) * h
    k2 = f(t + alpha * h, y + k1 * beta) * h
    return y + k1 * a + k2 * b


@_on_arrays
def rk2_step(f: Function, t: Number, y: Array, h: Number, *, alpha: Number) -> Array:
    """The second-order method whose second stage is at t + alpha·h."""
    if alpha == 0:
        raise InvalidInputError("no second-order method has alpha = 0: try 1/2, 2/3 or 1")
    alpha = convert(alpha, prototype(h, y))
    b = 1 / (2 * alpha)
    return two_stage_step(f, t, y, h, alpha=alpha, beta=alpha, a=1 - b, b=b)


@_on_arrays
def modified_euler_step(f: Function, t: Number, y: Array, h: Number) -> Array:
    """Euler's prediction corrected by the mean slope (Heun's method), of order 2."""
    k1 = f(t, y) * h
    k2 = f(t + h, y + k1) * h
    return y + (k1 + k2) / 2


@_on_arrays
def midpoint_step(f: Function, t: Number, y: Array, h: Number) -> Array:
    """The explicit midpoint method, of order 2."""
    k1 = f(t, y) * h
    return y + f(t + h / 2, y + k1 / 2) * h


@_on_arrays
def rk4_step(f: Function, t: Number, y: Array, h: Number) -> Array:
    """The classical method of order 4."""
    k1 = f(t, y) * h
    k2 = f(t + h / 2, y + k1 / 2) * h
    k3 = f(t + h / 2, y + k2 / 2) * h
    k4 = f(t + h, y + k3) * h
    return y + (k1 + 2 * k2 + 2 * k3 + k4) / 6


def tableau_step(tableau: Tableau) -> Function:
    """The step of any tableau. Implicit stages are solved to the working precision."""
    return TableauStep(tableau)


def first_order_system(g: Function) -> Function:
    """The system for x⁽ⁿ⁾ = g(t, x, x′, …, x⁽ⁿ⁻¹⁾), whose state is (x, x′, …, x⁽ⁿ⁻¹⁾)."""
    return lambda t, y: np.array([*y[1:], g(t, *y)])


def _start(f: Function, t_span: Sequence[Number], y0: Array) -> tuple[Number, Number, Array, Array]:
    """The interval, the state and its slope in one arithmetic, complex if f is."""
    t0, end, _ = as_scalars(*finite(t_span, "t_span"), prototype(y0))
    y = finite(as_arrays(y0, t0)[0], "y0")
    slope = finite(np.asarray(f(t0, y.copy()[()])), "f at the start", "check f and y0")
    if slope.shape != y.shape:
        raise InvalidInputError(f"f returns shape {slope.shape}, but y0 has shape {y.shape}")
    return t0, end, y.astype(np.result_type(y, 1j) if slope.dtype.kind == "c" else y.dtype), slope


def integrate(
    f: Function, t_span: Sequence[Number], y0: Array, n: int, *, step: Function | Tableau = rk4_step
) -> Solution:
    """Take n equal steps of a step function or a tableau."""
    if n < 1:
        raise InvalidInputError(f"n must be at least 1, not {n}")
    advance = tableau_step(step) if isinstance(step, Tableau) else step
    t0, end, y, _ = _start(f, t_span, y0)
    evaluations = 1

    def slope(t: Number, state: Array) -> Array:
        nonlocal evaluations
        evaluations += 1
        return np.asarray(f(t, state))[()]

    h = (end - t0) / n
    times = [*(t0 + i * h for i in range(n)), end]
    states = [y[()]]
    for t in times[:-1]:
        states.append(finite(advance(slope, t, states[-1], h), f"the step from t = {t}", "try a larger n"))
    return Solution(np.array(times), np.array(states), evaluations)


def step_factor(error: Number, tolerance: Number) -> Number:
    """The factor on the step that would make a fifth-order error estimate equal the tolerance."""
    return (tolerance / error) ** 0.2


def dormand_prince(
    f: Function,
    t_span: Sequence[Number],
    y0: Array,
    *,
    rtol: Number = 1e-6,
    atol: Number = 1e-9,
    t_eval: Sequence[Number] | None = None,
    max_steps: int = 100_000,
) -> Solution:
    """Adaptive Dormand-Prince 5(4). A step is accepted if rms(e / (atol + rtol·|y|)) ≤ 1.

    With ``t_eval`` the steps land on those times, and only they are returned.
    """
    atol = np.ravel(atol) if np.ndim(atol) else atol
    if not (rtol >= 0 and np.all(atol > 0)):
        raise InvalidInputError(f"atol must be positive and rtol not negative, but they are {atol} and {rtol}")
    t, end, y, slope = _start(f, t_span, y0)
    shape, y = y.shape, y.ravel()
    if np.size(atol) not in (1, y.size):
        raise InvalidInputError(
            f"atol has {np.size(atol)} entries: give one, or one for each of the {y.size} components"
        )
    rate = f if len(shape) == 1 else lambda time, state: np.ravel(f(time, state.reshape(shape)[()]))
    direction = 1 if end >= t else -1
    stops = _stops(t, end, t_eval, direction)
    a, b, c = rounded(DORMAND_PRINCE, t)
    nodes = c.tolist() if isinstance(t, float) else c
    # Row 0 holds y and the others the slopes, so each stage is one product with a row of `weights`.
    work = np.zeros((8, y.size), dtype=y.dtype)
    work[0], work[1] = y, slope.ravel()
    unscaled = np.vstack([a, b - [convert(w, t) for w in DORMAND_PRINCE.bhat or ()]])
    weights = np.zeros((8, 8), dtype=a.dtype)
    weights[:7, 0] = 1
    stages = [(nodes[i], weights[i, : i + 1].dot, work[: i + 1], work[i + 1]) for i in range(1, 7)]
    h = direction * _first_step(abs(end - t), y, work[1], rtol, atol)
    smallest = 8 * epsilon(t)
    times, states = ([t], [y]) if t_eval is None else ([], [])
    attempts = rejected = 0
    ceiling, error, magnitude = 10.0, 0.0, abs(y)
    for stop in stops:
        while t != stop:
            lands = (t + h - stop) * direction >= 0
            step = stop - t if lands else (t + h) - t  # as it is after rounding, or a large t would drift
            if not lands and abs(step) <= smallest * abs(t) + 1e-300:
                raise _underflow(t, error)
            if (attempts := attempts + 1) > max_steps:
                raise ConvergenceError(f"only t = {t} is reached in {max_steps} steps: is the problem stiff?")
            np.multiply(unscaled, step, out=weights[:, 1:])
            for node, combine, known, target in stages:
                state = combine(known)
                target[:] = rate(t + node * step, state)
            new_magnitude = abs(state)
            scaled = abs(weights[7].dot(work)) / (np.maximum(magnitude, new_magnitude) * rtol + atol)
            error = math.sqrt(scaled.dot(scaled) / y.size)
            if error <= 1:
                t, y, magnitude = stop if lands else t + step, state, new_magnitude
                work[0], work[1] = y, work[7]  # the last stage is the next step's first
                if t_eval is None:
                    times.append(t)
                    states.append(y)
                if not lands:
                    h = step * (min(ceiling, 0.9 * step_factor(error, 1)) if error else ceiling)
                ceiling = 10.0
            else:
                rejected, ceiling = rejected + 1, 1.0
                h = step * (max(0.2, 0.9 * step_factor(error, 1)) if math.isfinite(error) else 0.2)
        if t_eval is not None:
            times.append(t)
            states.append(y)
    return Solution(np.array(times), np.array(states).reshape(-1, *shape), 1 + 6 * attempts, rejected)


def _stops(start: Number, end: Number, t_eval: Sequence[Number] | None, direction: int) -> list[Number]:
    if t_eval is None:
        return [end]
    stops = as_scalars(start, *t_eval)[1:]
    if not stops or not (np.diff([start, *stops, end]) * direction >= 0).all():
        raise InvalidInputError("t_eval must hold times within t_span, in the direction of integration")
    return stops


def _first_step(span: Number, y: Array, slope: Array, rtol: Number, atol: Number) -> Number:
    """A step over which y changes by about 1%; the controller corrects it within a few steps."""
    scale = abs(y) * rtol + atol
    size, speed = float(norm(y / scale)), float(norm(slope / scale))
    return span * min(0.01, max(1e-6, 0.01 * size / speed / float(span))) if speed and span else span / 100


def _underflow(t: Number, error: float) -> Exception:
    if not math.isfinite(error):
        return NonFiniteError(f"f is NaN or infinite just after t = {t}: the solution leaves the domain of f there")
    return StepUnderflowError(f"the step underflows at t = {t}: the solution is singular there, or rtol is too small")
