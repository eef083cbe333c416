"""Tables that a program printed as it ran: ``h: 0.1  Error: 2e-3``, on one line or on several."""

import re
from collections import Counter
from collections.abc import Iterator

from verify.readers.tables.names import RESOLUTIONS, role_of

_NUMBER = (
    r"(?i:[-+]?(?:nan|inf(?:inity)?)\b|\*{3,}|(?:np\.\w+\()?[-+]?(?:[0-9]+(?:[.,][0-9]+)*\.?|\.[0-9]+)"
    r"(?:[ed][-+]?[0-9]+|/[0-9]+|\^-?[0-9]+|x[0-9]+|(?<=[0-9]{3})-[0-9]{3}\b)?(?!\w|:[0-9]))"
)

#: The "at t=1" of "error at t=1 is 2e-3", or the bracket of "error(t=1) = 2e-3".
_ASIDE = re.compile(
    rf"([^\W\d][\w -]{{0,40}}?)(?: (?:at|for|with|after) | ?\()(\w{{1,8}}) ?= ?({_NUMBER})\)?"
    r"(?: is| was| ?[:=])(?= *[-+.0-9ni])"
)


def pairs(line: str, separator: str = "[:=]") -> Iterator[tuple[str, str]]:
    """Each name in a line with the number after it."""
    line, start = _ASIDE.sub(r"\2=\3, \1=", line[:2000]), 0
    for match in re.finditer(rf"{separator}\s*({_NUMBER})" if separator else rf"(?<=\s)({_NUMBER})", line):
        # The name is what stands since the last number or punctuation, less a time stamp or a unit.
        name = re.split(r"[,;:=\]]|\s\|\s|->|\s\s|\t", line[start : match.start()].strip(' ."'))[-1]
        name = re.sub(r"^(?:[-\s()\"{|]*(?<!\|)\s|[(\"{)]+|[0-9.:]+\s)+", "", name).strip()
        start = match.end()
        if re.search(r"[^\W\d]", name):
            yield name[-60:], match[1] + ")" * match[1].startswith("np.")


def table(lines: list[tuple[int, str]], separator: str) -> list[tuple[int, list[str]]] | None:
    """A heading and a row for each run, or None if this is no such log."""
    marked = [(n, line) for n, line in lines if re.search(separator or r"[^\W\d]{2}.*\d|^\s*[hnN]\s", line[:2000])]
    found = [(n, name, value) for n, line in marked for name, value in pairs(line, separator)]
    counts = Counter(name for _, name, _ in found)
    # A name that occurs once is a setting, not a column.
    names = [name for name, count in counts.items() if count > 1][:100]
    leader = next((name for name in names if role_of(name) in RESOLUTIONS), None)
    if leader is None or len(names) < 2:
        return None
    records: list[tuple[int, dict[str, str]]] = []
    opener = next(name for name in names if counts[name] == counts[leader])
    for n, name, value in found:
        if name == opener or not records:
            records.append((n, {}))
        records[-1][1][name] = value  # of the lines of an inner iteration, the last counts
    rows = [(n, [record.get(name, "") for name in names]) for n, record in records if leader in record]
    return [(rows[0][0], names), *rows]
