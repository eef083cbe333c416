"""The ways a method can fail. Every message names the cause and says what to try."""

__all__ = [
    "ConvergenceError",
    "IllConditionedWarning",
    "InvalidInputError",
    "KnotError",
    "NoBracketError",
    "NonFiniteError",
    "NumericsError",
    "PanelCountError",
    "SingularMatrixError",
    "StepUnderflowError",
    "ZeroDerivativeError",
]


class NumericsError(Exception):
    """Base of every error raised by a method."""


class InvalidInputError(NumericsError, ValueError):
    """The arguments do not describe a problem that the method can solve."""


class NoBracketError(InvalidInputError):
    """The function does not change sign over the interval."""


class PanelCountError(InvalidInputError):
    """The number of subintervals does not suit the rule."""


class KnotError(InvalidInputError):
    """Knots are unsorted, repeated or too few."""


class NonFiniteError(NumericsError, ArithmeticError):
    """A NaN or an infinity appeared."""


class ZeroDerivativeError(NumericsError, ArithmeticError):
    """An iteration would divide by a zero slope."""


class SingularMatrixError(NumericsError, ArithmeticError):
    """A pivot is zero, or no larger than its own rounding error."""


class StepUnderflowError(NumericsError, ArithmeticError):
    """An adaptive method needs a step smaller than the arithmetic can resolve."""


class ConvergenceError(NumericsError, ArithmeticError):
    """The budget is spent, or the iterates settled on something that is no solution."""


class IllConditionedWarning(UserWarning):
    """Many digits of the answer may be wrong."""
