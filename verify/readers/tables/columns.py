"""Decide which column is the resolution and which hold results."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from typing import Any

from verify.core.errors import InputError, quoted
from verify.core.tables import Resolution, looks_like_errors
from verify.readers.tables.blocks import Block, find_column
from verify.readers.tables.names import RESOLUTIONS, Role, role_of, simplified
from verify.readers.tables.numbers import GROUPED, count, is_missing, number
from verify.readers.text import at_line


@dataclass(frozen=True)
class Choices:
    """What the user has settled: the options of ``errorterm table``."""

    columns: Sequence[str] = ()
    resolution: str | None = None
    dim: int | None = None
    values: bool | None = None
    decimal: str | None = None


@dataclass(frozen=True)
class Column:
    name: str
    role: Role | None
    cells: list[str]
    numbers: list[Any]  # None where a cell is no number

    @property
    def floats(self) -> list[float]:
        return [float(x) for x in self.numbers if x is not None]

    @property
    def varies(self) -> bool:
        return len(set(self.floats)) > 1 or len(self.cells) == 1

    @property
    def whole(self) -> bool:
        return all(x.is_integer() for x in self.floats)

    @property
    def is_index(self) -> bool:
        steps = {b - a for a, b in pairwise(self.floats)}
        return self.whole and (steps == {1} or steps == {-1}) and min(self.floats) < 2

    def required(self, lines: Sequence[int]) -> list[Any]:
        for line, cell, value in zip(lines, self.cells, self.numbers):
            if value is None and not is_missing(cell):
                raise at_line(line, f"{quoted(cell)} in column {quoted(self.name)} is not a number")
        return self.numbers


def columns_of(block: Block, decimal: str | None) -> list[Column]:
    roles = [role_of(name) if name else None for name in block.names]
    cells = [[row.cells[i] for row in block.rows] for i in range(len(roles))]
    counts = [role in RESOLUTIONS[1:] for role in roles]
    comma = _decimal_comma(block, counts) if decimal is None else decimal == ","
    return [
        Column(name or f"column {i + 1}", roles[i], cells[i], _numbers(cells[i], comma, counts[i]))
        for i, name in enumerate(block.names)
    ]


def _numbers(cells: list[str], comma: bool, counted: bool) -> list[Any]:
    values = [(counted and count(cell)[0]) or number(cell, comma) for cell in cells]
    if counted and any(re.fullmatch(r"[0-9]+[.,]000", cell) for cell in cells):
        # 16.000 is sixteen among counts printed to three places, and sixteen thousand among whole ones.
        grouped = not all(re.search(r"[.,]000$", cell) for cell in cells)
        return [
            Decimal(re.sub(r"\D", "", cell)) / (1 if grouped else 1000)
            if re.search(r"^[0-9]+[.,]000$", cell)
            else value
            for cell, value in zip(cells, values)
        ]
    return values


def _decimal_comma(block: Block, counts: list[bool]) -> bool:
    cells = [(row.line, cell) for row in block.rows for cell, counted in zip(row.cells, counts) if not counted]
    commas = [(line, cell) for line, cell in cells if "," in cell and re.search("[0-9],[0-9]", cell)]
    if not commas or any(not GROUPED.fullmatch(re.sub(r"^[-+]|\.[0-9]*$", "", cell)) for _, cell in commas):
        return bool(commas)
    if any(re.search(r"\.[0-9]", cell) for _, cell in cells):
        return False
    line, cell = commas[0]
    raise at_line(line, f"the comma in {quoted(cell)} may be a decimal comma or group thousands; give --decimal , or .")


def resolution_column(block: Block, columns: list[Column], choices: Choices) -> tuple[Column, Role | None]:
    """The column, and its role if that is known."""
    if choices.resolution:
        wanted, _, meaning = (
            choices.resolution.rpartition("=") if "=" in choices.resolution else (choices.resolution, "", "")
        )
        if meaning and role_of(meaning) not in RESOLUTIONS:
            raise InputError(f"after = in --resolution, write h, n or cells, not {quoted(meaning)}")
        column = columns[find_column(block.names, wanted, "--resolution")]
        role = role_of(meaning) if meaning else column.role
        return column, role if role in RESOLUTIONS else None
    usable = [column for column in columns if len(column.floats) > len(column.cells) / 2]
    for role in RESOLUTIONS:
        if found := [c for c in usable if c.role == role and c.varies and not (c.is_index and len(usable) > 2)]:
            _refuse_rivals(found)
            # "step" and "mesh size" are counts in some tables.
            vague = re.fullmatch(r"k|step|(grid|mesh) ?(size)?|res(olution)?", simplified(found[0].name))
            return found[0], None if vague else role
    if constant := next((c for c in usable if c.role in RESOLUTIONS and not c.varies), None):
        raise InputError(f"{constant.name} is the same in every row; name the column that is refined with --resolution")
    for column in usable[:-1]:
        if column.role is None and column.varies and not column.is_index and min(column.floats) > 0:
            return column, None
    names = ", ".join(column.name for column in columns)
    raise InputError(f"none of the columns ({names}) gives h, dx, dt, N, cells or dofs; name one with --resolution")


def _refuse_rivals(found: list[Column]) -> None:
    for other in found[1:]:
        ratios = [float(a) / float(b) for a, b in zip(found[0].numbers, other.numbers) if a and b]
        if ratios and max(ratios) > 1.3 * min(ratios):
            raise InputError(
                f"{found[0].name} and {other.name} are refined at different rates; choose with --resolution"
            )


def resolution_of(column: Column, role: Role | None, results: list[Column], dim: int | None) -> tuple[Resolution, str]:
    """The resolution, and the words that say how it was read."""
    if role is None:
        role = Role.COUNT if column.whole else Role.STEP
        if column.whole and not all(_falls_with(column, result) for result in results):
            name = column.name.removeprefix("column ")
            raise InputError(f"{column.name} may be a step or a count; give --resolution {name}=h or {name}=n")
    if role == Role.STEP:
        return Resolution(column.name), "the step"
    per_side = any(count(cell)[1] for cell in column.cells) or re.fullmatch(r"n ?[xyzt]|1/.*", simplified(column.name))
    if role in (Role.CELLS, Role.UNKNOWNS) and dim is None and not per_side:
        raise InputError(f"{column.name} is {role.value}, so the step depends on the dimension: give --dim")
    power = 1 if per_side else dim or 1
    return Resolution(column.name, -power), f"a count, with h = {column.name}^(-1{f'/{power}' * (power > 1)})"


def _falls_with(resolution: Column, result: Column) -> bool:
    rows = sorted((float(n), float(x)) for n, x in zip(resolution.numbers, result.numbers) if None not in (n, x))
    changes = [b - a for (_, a), (_, b) in pairwise(rows)]
    return looks_like_errors([x for _, x in rows]) or (len(changes) > 2 and looks_like_errors(changes))


def result_columns(block: Block, columns: list[Column], resolution: Column, wanted: Sequence[str]) -> list[Column]:
    if wanted:
        chosen = [columns[find_column(block.names, name, "--column")] for name in wanted]
        if any(column is resolution for column in chosen):
            raise InputError(f"{resolution.name} is the resolution; give --column a column of errors or values")
        return chosen
    found = list(_candidates(columns, resolution))
    errors = [column for column in found if column.role == Role.ERROR]
    if errors:
        found = [c for c in found if c.role == Role.ERROR or (c.role is None and _shrinks(c, errors[0]))]
    if not found:
        raise InputError(f"there is no column of errors or values beside {resolution.name}; choose one with --column")
    return found


def _candidates(columns: list[Column], resolution: Column) -> Iterator[Column]:
    for before, column in zip([None, *columns], columns):
        if column is resolution or not column.floats or column.role not in (Role.ERROR, Role.VALUE, None):
            continue
        if column.role or not (column.whole or _is_rate(column, before, resolution) or not column.varies):
            yield column


def _shrinks(column: Column, errors: Column) -> bool:
    """Whether a column of unknown name heads for zero in the same direction as the errors."""
    numbers = column.floats if abs(errors.floats[0]) > abs(errors.floats[-1]) else column.floats[::-1]
    return looks_like_errors(numbers)


def _is_rate(column: Column, before: Column | None, resolution: Column) -> bool:
    """Whether a column holds the ratios of its neighbour's rows, or their local orders."""
    if (
        before is None
        or before is resolution
        or (column.numbers[0] not in (None, 0) and column.numbers[0] == column.numbers[0])
    ):
        return False
    hits = []
    for i in range(1, min(len(column.numbers), 6)):
        cells = (*before.numbers[i - 1 : i + 1], *resolution.numbers[i - 1 : i + 1], column.numbers[i])
        if all(cell and math.isfinite(cell) for cell in cells) and cells[2] != cells[3]:
            coarse, fine, first, second, shown = (abs(float(cell)) for cell in cells)
            order = abs(math.log(coarse / fine) / math.log(first / second))
            hits.append(any(abs(shown / (x or 1e-9) - 1) < 0.05 for x in (coarse / fine, order, 2 * order, 3 * order)))
    return bool(hits) and all(hits)
