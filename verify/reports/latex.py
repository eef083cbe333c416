"""A LaTeX article with PDF figures. Each table needs only booktabs, so it can be pasted into a paper."""

from pathlib import Path

from derive.records import Step
from verify.core.results import Plot, Report, Table
from verify.reports.figures import drawn
from verify.reports.files import figure_folder
from verify.reports.formulas import is_safe
from verify.reports.latex_text import escaped
from verify.reports.outline import Command, Grid, Heading, Items, Paragraph, outline

_PREAMBLE = r"""\documentclass[10pt,a4paper]{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern,amsmath,booktabs,graphicx}
\usepackage[margin=22mm]{geometry}
\setlength{\parindent}{0pt}
\setlength{\parskip}{5pt}
\setlength{\emergencystretch}{4em}
\setcounter{MaxMatrixCols}{20}
\raggedbottom
% A formula on a line of its own, made smaller if it is too wide.
\newsavebox{\formulabox}
\newcommand{\formula}[1]{\par\nopagebreak\sbox{\formulabox}{\renewcommand{\arraystretch}{1.9}\qquad$\displaystyle #1$}%
  \ifdim\wd\formulabox>\linewidth\resizebox{\linewidth}{!}{\usebox{\formulabox}}\else\usebox{\formulabox}\fi\par}
\begin{document}"""
#: What fits across the page in a table, in characters, and in one piece of a table, in lines.
_WIDTH, _HEIGHT = 100, 42


def render(report: Report, path: Path) -> tuple[str, dict[str, bytes]]:
    parts = [_PREAMBLE, rf"{{\raggedright\LARGE\bfseries {escaped(report.title)}\par}}"]
    figures: dict[str, bytes] = {}
    for block in outline(report):
        match block:
            case Heading(level, text):
                parts.append(rf"\{'sub' * (level - 2)}section*{{\raggedright {escaped(text)}}}")
            case Paragraph(text, lead):
                parts.append(
                    rf"\textbf{{{escaped(lead[:1].upper() + lead[1:].rstrip('.'))}.}} " * bool(lead) + escaped(text)
                )
            case Items(lead, texts):
                items = "".join(rf"\item {escaped(text)}" + "\n" for text in texts)
                parts.append(rf"\textbf{{{lead}}}\nopagebreak" + f"\n\\begin{{itemize}}\n{items}\\end{{itemize}}")
            case Command(text):
                parts.append(_typewritten(text))
            case Step(text, lines, plain):
                formulas = (
                    [_formula(line) for line in lines] if is_safe(block) else map(_typewritten, plain.splitlines())
                )
                parts.append("\n".join([escaped(text), *formulas]))
            case Plot(caption):
                name = f"{figure_folder(path)}/figure-{len(figures) + 1}.pdf"
                figures[name] = drawn(block, "pdf")
                picture = rf"\includegraphics[scale=0.8]{{{name}}}\par\small {escaped(caption)}"
                parts.append(rf"\begin{{minipage}}{{\linewidth}}{picture}\end{{minipage}}\medskip")
            case Grid(table):
                parts += _tabulars(table)
    return "\n\n".join([*parts, r"\end{document}"]) + "\n", figures


def _typewritten(text: str) -> str:
    return rf"\par{{\raggedright\small\ttfamily {escaped(text)}\par}}"


def _formula(line: str) -> str:
    return r"\formula{" + (line.replace(r"\frac", r"\dfrac") if r"\begin" in line else line) + "}"


def _tabulars(table: Table) -> list[str]:
    """Long cells wrap, and a long table comes in pieces that fit a page."""
    count = max(1, len(table.header))
    header, *rows = ([*row[:count], *[""] * (count - len(row))] for row in (table.header, *table.rows))
    natural = [max(map(len, column)) + 1 for column in zip(header, *rows)]
    cap = next((cap for cap in range(_WIDTH, 4, -1) if sum(min(w, cap) + 2.5 for w in natural) <= _WIDTH), 5)
    columns = "".join("l" if width <= cap else f"p{{{cap / _WIDTH:.2f}\\linewidth}}" for width in natural)

    def line(row: list[str]) -> str:
        cells = (r"\raggedright " * (width > cap) + escaped(cell) for cell, width in zip(row, natural))
        return " & ".join(cells) + r" \tabularnewline"

    pieces: list[list[str]] = [[]]
    height = 0
    for row in rows:
        lines = max(len(cell) // cap + 1 for cell in row)
        if pieces[-1] and height + lines > _HEIGHT:
            pieces.append([])
            height = 0
        pieces[-1].append(line(row))
        height += lines
    return [
        "\n".join(
            [
                rf"\medskip{{\small\textbf{{{escaped(table.caption)}{' (continued)' * (i > 0)}}}\par\nopagebreak",
                *(rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}", r"\toprule", line(header), r"\midrule"),
                *(*piece, r"\bottomrule", r"\end{tabular}", r"\par}\medskip"),
            ]
        )
        for i, piece in enumerate(pieces)
    ]
