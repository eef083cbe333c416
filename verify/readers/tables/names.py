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
_WHOLE_NAMES = {
    Role.COUNT: r"n[xyzt]?|m|1/(h|d[xt])|h\^?-1|(n|num|no|number ?of|nr) ?(time ?)?(steps|points|pts|(sub)?intervals|panels)"
    r"|(time ?)?steps|(grid ?)?points|(sub)?intervals|panels|resolution|res|grid|mesh|schritte|n [xyzt]",
    Role.STEP: r"h|h ?(max|min|mean|avg|[a-z])|(d|δ|delta ?)[xyzth]|δ|delta|tau|τ|k|(grid ?|mesh ?)?spacing|schrittweite|pas|paso"
    r"|(time ?)?step ?(size|length)?|(mesh|cell|element|grid) ?(size|width)|шаг|步长",
    Role.CELLS: r"((n|num|no|number ?of|nr|total|active) ?)?(cells?|elements?|elems?|el|e(?<=ne)|triangles|zellen|elemente)",
    Role.UNKNOWNS: r"((n|num|no|number ?of|nr|total) ?)?(dofs?|unknowns|nodes|vertices|degrees of freedom)",
    Role.OTHER: r"|i|j|id|idx|index|no|nr|row|unnamed ?:? ?\d*|level|lvl|l|cycle|run|case|ref(inement)?( level)?|t|cfl|exact.*",
}
_PARTS_OF_NAMES = {
    Role.RATE: r"rate|order|ordnung|ordre|orden|\b(eoc|ooc|roc|noc|ord|p|r|conv|red)\b|slope|ratio|factor|reduction|^log|^ln\b|порядок",
    Role.ERROR: r"err|fehler|fout|błąd|ошибка|погрешн|误差|誤差|\bl ?\^?([12]|inf\w*|∞|oo|max)|\bh ?\^?1|norm\b|resid|^e\b|^e[12]$|‖|^\||\brmse?\b|\bmae\b|^diff|defect",
    Role.OTHER: r"time|\bcpu|wall|elapsed|seconds|\biter|\bits\b|memory|\bmem\b|evals|evaluations|nfev|calls|cost|zeit|date",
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
