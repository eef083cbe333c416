"""Run a method at many step sizes, in mpmath if its code keeps the precision and in float64, and estimate its order."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import mpmath
import numpy as np

from derive.probing import precision_of
from verify.core.errors import UserCodeError
from verify.core.estimate import Estimate, Regime, estimate
from verify.core.problems import MOST_BITS, is_precise
from verify.core.rates import log

EPSILON = 2.0**-52
#: Errors this small may come from the tolerance of a solver inside the method.
_SOLVER_TOLERANCES = (1e-11, 1e-8, 1e-6)
#: Rounding above this is no artefact of probing: the floor that it leaves is real.
_COARSE = 1e-13
_FIRST_BITS = 192


@dataclass(frozen=True)
class Trial:
    """One problem at a ladder of sizes, coarsest first.

    ``compute(size, one)`` runs the method in the arithmetic of ``one``, and ``exact(size)`` is its target (None if
    unknown). The error is (exact − computed)·weight, and should approach ``predicted(size)``. An error of one
    rounding in the method's data becomes one of ``scale(size)`` roundings in it.
    """

    name: str
    sizes: Sequence[Any]
    compute: Callable[[Any, Any], Any]
    exact: Callable[[Any], Any] | None
    step: Callable[[Any], float] = float
    predicted: Callable[[Any], Any] | None = None
    scale: Callable[[Any], float] = lambda size: 1.0
    weight: Callable[[Any], float] = lambda size: 1.0
    float_sizes: Sequence[Any] = ()

    def error(self, size: Any, one: Any) -> Any:
        assert self.exact is not None
        computed = np.ravel(np.asarray(self.compute(size, one))).astype(object)
        with mpmath.workprec(max(mpmath.mp.prec, 160)):
            return (np.ravel(self.exact(size)) - computed) * self.weight(size)


@dataclass(frozen=True)
class Run:
    """A trial's errors in one arithmetic: ``vectors`` holds their components, ``errors`` the largest of each."""

    trial: Trial
    bits: int
    sizes: Sequence[Any]
    vectors: Sequence[Any]

    @property
    def precise(self) -> bool:
        return self.bits > 53

    @property
    def h(self) -> list[float]:
        return [self.trial.step(size) for size in self.sizes]

    @property
    def errors(self) -> list[Any]:
        return [
            vector[0].real if len(vector) == 1 and not vector[0].imag else _length(vector) for vector in self.vectors
        ]

    def estimate(self, noise: float, smallest_step: float = 0.0) -> Estimate:
        """The order from the errors that stand clear of ``noise`` in the method's data."""
        count = sum(h >= smallest_step for h in self.h)
        units = [noise * self.trial.scale(size) for size in self.sizes]
        if self.precise:
            units = [
                unit + mpmath.ldexp(self.trial.scale(size), 16 - self.bits) for unit, size in zip(units, self.sizes)
            ]
        errors = [error if not abs(error) < 30 * unit else 0 for error, unit in zip(self.errors, units)]
        # Past the first row that noise swamps, a larger error is only more noise.
        count = next((i for i in range(1, count - 1) if not errors[i] and not errors[i + 1]), count)
        if count < len(errors) and not errors[count]:
            count += 1
        return estimate(self.h[:count], errors[:count], units[:count], precise=True)


def _length(vector: Any) -> Any:
    return mpmath.sqrt(mpmath.fsum(abs(x) ** 2 for x in vector))


def keeps_precision(trial: Trial) -> bool:
    """Whether the method accepts mpmath numbers and hands them on."""
    try:
        with mpmath.workprec(_FIRST_BITS):
            return is_precise(trial.compute(trial.sizes[min(4, len(trial.sizes) - 1)], mpmath.mpf(1)))
    except UserCodeError:
        return False


def _needed_bits(trial: Trial) -> int:
    """A precision at which the smallest error keeps 25 digits when the precision is raised."""
    bits, previous = _FIRST_BITS, None
    while bits < MOST_BITS:
        try:
            with mpmath.workprec(bits):
                error = _length(trial.error(trial.sizes[-1], mpmath.mpf(1)))
        except UserCodeError:  # typically 0/0, once the error is below the working precision
            error = None
        if error and previous and abs(error / previous - 1) < 1e-25:
            return bits // 2
        if error is not None and not error and bits >= 8 * _FIRST_BITS and previous == 0:
            return bits
        bits, previous = 2 * bits, error
    return bits // 8 if not previous else bits // 2


def run_trial(trial: Trial, precise: bool) -> Run:
    """The errors at every size that the method accepts."""
    bits = _needed_bits(trial) if precise else 53
    rows, refusal = [], None
    with mpmath.workprec(bits), np.errstate(all="ignore"):
        for size in trial.sizes if precise else trial.float_sizes or trial.sizes:
            try:
                rows.append((size, trial.error(size, mpmath.mpf(1) if precise else 1.0)))
            except UserCodeError as error:
                rows.append((size, np.array([mpmath.nan])))
                refusal = refusal or error
        # A step may be too long for an implicit solve, or an error too small to divide by. Neither is a fault.
        while rows and not _length(rows[0][1]) < math.inf and trial.step(rows[0][0]) > 0.1:
            rows.pop(0)
        broken = next((i for i, (_, vector) in enumerate(rows) if not _length(vector) < math.inf), None)
        if broken and (_length(rows[broken - 1][1]) < 1e-7 or (refusal and broken > 5)):
            rows = rows[:broken]
        elif refusal and (broken is not None or not rows):
            raise refusal
    return Run(trial, bits, [size for size, _ in rows], [vector for _, vector in rows])


def run_estimate(run: Run, rounding: float | None) -> Estimate:
    """The order that a run shows. ``rounding`` is the error in the method's coefficients, or None if unknown."""
    with mpmath.workprec(max(run.bits, 160)):
        eps = 0.0 if run.precise or not run.sizes else precision_of(run.trial.compute(run.sizes[0], 1.0))
        noise = max(2 * (rounding or 0), eps)
        found = _beside_solver(run, max(eps, EPSILON)) if rounding is None else run.estimate(noise)
        if noise > _COARSE and found.settled and found.used and run.h[found.used[1]] > 0.1:
            found = Estimate(Regime.TOO_FEW, f"rounding of about {noise / 2:.0e} hides all but the longest steps")
        if run.precise and rounding != 0 and noise < _COARSE:
            found = _past_the_floor(run, found)
        allowed = max(1e-7, 1000 * noise, 10 * _SOLVER_TOLERANCES[-1] if rounding is None else 0)
        if found.settled and found.floor is not None and found.floor > allowed:
            remark = f"the error stalls at {found.floor:.2g}, far above roundoff, so the method is not consistent"
            return Estimate(Regime.STALLED, remark, 0.0, 0.1, firm=True, floor=found.floor)
        if found.settled and found.floor is None and found.used and (rounding != 0 or not run.precise):
            beyond = [abs(e) for e in run.errors[found.used[1] + 1 :] if 0 < abs(e) < math.inf]
            if beyond and (min(beyond) < abs(run.errors[-1]) or len(beyond) > 2):
                found = replace(found, floor=float(_stall_level(run, found)))
        return found


def _stall_level(run: Run, found: Estimate) -> Any:
    """The first error after the rows used that no longer falls at the order found."""
    assert found.used is not None
    h, errors = run.h, [abs(e) for e in run.errors]
    for i in range(found.used[1] + 1, len(errors)):
        if errors[i] > errors[i - 1] * (h[i] / h[i - 1]) ** ((found.order or 0) / 2):
            return min(errors[i], errors[i - 1] or errors[i])
    return errors[-1]


def _beside_solver(run: Run, eps: float) -> Estimate:
    """An inner solver stops early once h is small, which makes another method of it; believe the larger errors."""
    fine = run.estimate(2 * eps, 2.0**-15)
    # A loose tolerance could hide a small term of low order, so it is assumed only where the error jumps up.
    jumps = fine.regime in (Regime.DIVERGING, Regime.DOUBTFUL) and fine.used is not None
    for tolerance in _SOLVER_TOLERANCES[: None if jumps else 1]:
        if (coarse := run.estimate(max(tolerance, 2 * eps), 2.0**-15)).settled:
            return fine if fine.settled and coarse.compatible(fine.order, 0.1) else coarse
    return fine


def _past_the_floor(run: Run, limited: Estimate) -> Estimate:
    """The estimate from every row, if the floor that rounded constants could leave turns out not to be there."""
    full = run.estimate(0.0)
    if not full.settled or full.used is None or full.order is None:
        return limited
    if limited.settled:
        return full if limited.compatible(full.order, 0.1) else limited
    h, errors, last = run.h, run.errors, full.used[1]
    gaps = [log(errors[i]) - log(errors[last]) - full.order * math.log(h[i] / h[last]) for i in range(3) if errors[i]]
    return full if gaps and min(map(abs, gaps)) < 5 and limited.regime != Regime.NOT_FINITE else limited


def constant_ratio(run: Run, found: Estimate) -> tuple[float, float] | None:
    """The limit of measured over predicted error as h → 0, and roughly how far off that limit may be."""
    if run.trial.predicted is None or not found.settled or found.used is None:
        return None
    rows = range(found.used[1], max(found.used[0] - 1, found.used[1] - 12), -1)
    h, ratios = [run.h[i] for i in rows], []
    with mpmath.workprec(160):
        for i in rows:
            predicted = np.ravel(run.trial.predicted(run.sizes[i]))
            if not (size := mpmath.fdot(predicted, predicted)):
                return None
            ratios.append(float(mpmath.re(mpmath.fdot(run.vectors[i], predicted)) / size))
    # Neville's scheme. The entry that moved least in its last two steps balances truncation and noise.
    limits, moves = [(abs(ratios[0] - ratios[1]), ratios[0])], [abs(a - b) for a, b in pairwise(ratios)]
    for span in range(1, min(6, len(h))):
        following = [a + (a - b) * h[i] / (h[i + span] - h[i]) for i, (a, b) in enumerate(pairwise(ratios))]
        latest = [abs(new - old) for new, old in zip(following, ratios)]
        limits += [(move + before / 10, new) for new, move, before in zip(following, latest, moves)]
        ratios, moves = following, latest
    error, limit = min(limits)
    return limit, error


def lowest(runs: Sequence[tuple[Run, Estimate]]) -> tuple[Run, Estimate]:
    """The run that shows the method at its worst; of runs that agree, the sharpest."""
    for regime in (Regime.NOT_FINITE, Regime.DIVERGING, Regime.STALLED):
        if bad := [pair for pair in runs if pair[1].regime == regime]:
            return bad[0]
    settled = [pair for pair in runs if pair[1].settled]
    if not settled:
        return runs[0]
    ceiling = min((found.order or 0) + (found.uncertainty or 0) + 0.1 for _, found in settled)
    agreeing = [pair for pair in settled if (pair[1].order or 0) - (pair[1].uncertainty or 0) <= ceiling]
    return min(agreeing, key=lambda pair: max(pair[1].uncertainty or 0, 1e-9))


def step_ladder(top: float = 1.0, deepest: int = 64) -> list[float]:
    """Steps of eight bits, so that adding one to a short number is exact: close together at first, then far apart."""
    close = [m * 2.0**-k for k in range(9) for m in (1, 181 / 256)][:-1]
    far = [2.0**-k for k in (*range(10, 30, 2), 40, 52, 64, 128, 256) if k <= deepest]
    return [h for h in close + far if h <= top]
