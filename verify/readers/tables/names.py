"""What a column holds, by its heading."""

import re
from enum import Enum


class Role(Enum):
    STEP = "a step"
    COUNT = "a count along one dimension"
    CELLS = "a count of cells"
    UNKNOWNS = "a count of unknowns"
    ERROR = "errors"
    VALUE = "values"
    RATE = "rates"
    OTHER = "neither resolution nor error"


#: The columns that can give the resolution, best first.
RESOLUTIONS = (Role.STEP, Role.COUNT, Role.CELLS, Role.UNKNOWNS)
_NUMBER_OF = "((n|num|no|nr|number ?of|total|active) ?)?"
_WHOLE_NAMES = {
    Role.COUNT: (
        rf"n ?[xyzt]?|m|1/(h|d[xt])|h\^?-1|{_NUMBER_OF}((time ?)?steps|(grid ?)?points|pts|(sub)?intervals|panels)|"
        r"resolution|res|grid|mesh|schritte"
    ),
    Role.STEP: (
        r"h ?(max|min|mean|avg|[a-z])?|(d|δ|delta ?)[xyzth]|δ|delta|tau|τ|k|(grid ?|mesh ?)?spacing|"
        r"(time ?)?step ?(size|length)?|(mesh|cell|element|grid) ?(size|width)|schrittweite|pas|paso|шаг|步长"
    ),
    Role.CELLS: rf"{_NUMBER_OF}(cells?|elements?|elems?|el|triangles|zellen|elemente)|ne",
    Role.UNKNOWNS: rf"{_NUMBER_OF}(dofs?|unknowns|nodes|vertices|degrees of freedom)",
    Role.OTHER: r"|i|j|id|idx|index|no|nr|row|unnamed ?\d*|level|lvl|l|cycle|run|case|ref(inement)?( level)?|t|cfl",
}
_PARTS_OF_NAMES = {
    Role.RATE: (
        r"rate|order|ordnung|ordre|orden|порядок|\b(eoc|ooc|roc|noc|ord|p|r|conv|red)\b|"
        r"slope|ratio\b|factor|reduction|^log|^ln\b"
    ),
    Role.ERROR: (
        r"err|fehler|fout|błąd|ошибка|погрешн|误差|誤差|resid|^diff|defect|norm\b|‖|^\||^e\b|^e[12]$|"
        r"\bl ?\^?([12]|inf\w*|∞|oo|max)|\bh ?\^?1|\brmse?\b|\bmae\b"
    ),
    Role.OTHER: (
        r"time|\bcpu|wall|elapsed|seconds|\biter|\bits\b|memory|\bmem\b|evals|evaluations|nfev|calls|cost|zeit|date|"
        r"^exact"
    ),
    Role.VALUE: r"value|wert|valeur|valor|result|approx|solution|estimate|\bphi\b|φ|computed|numerical|integral",
}


def simplified(name: str) -> str:
    """In lower case, without markup and without a unit in brackets."""
    name = re.sub(r"(?<=\w) ?(\[[^\]]*\]|\([^)]*\))$", "", name.strip())
    return " ".join(re.sub(r"[_$*`#\\{}\"'.:]", " ", name.lower().replace("∆", "δ")).split())


def role_of(name: str) -> Role | None:
    simple = simplified(name)
    if name.strip() == "K":
        return Role.CELLS
    for role, pattern in _WHOLE_NAMES.items():
        if re.fullmatch(pattern, simple):
            return role
    for role, pattern in _PARTS_OF_NAMES.items():
        # "second-order error" holds errors, and "error order" rates.
        if re.search(pattern, simple) and not (
            role == Role.RATE and re.search(r"(?<!log )err\w*$", simple) and simple[:3] != "log"
        ):
            return role
    # "step size h", or the "Solving with n" of a log
    last = simple.rpartition(" ")[2]
    return role_of(last) if last != simple and re.fullmatch(r"h|d[xt]|δ[xt]|nx?|cells|dofs|elements", last) else None
