"""A report's tables as LaTeX, to paste into a paper or to `\\input`."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from markph.report.document import Document
from markph.report.formats import table_layout
from markph.report.text import printable
from markph.schemas.display import TextTable
from markph.schemas.faults import Fault, InputError

_HEADER = (
    "% Needs \\usepackage{array,booktabs,longtable}.\n"
    "% For text in a script other than Latin or Greek, use XeLaTeX or LuaLaTeX.\n"
)
_SIZES = {r"\small": 86, r"\footnotesize": 96, r"\scriptsize": 112}
"""The characters of each size in a line of 16 cm, for a document in 10 points."""

_MATH = {
    **{"−": "-", "≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "≈": r"\approx", "∞": r"\infty"},
    **{"→": r"\rightarrow", "√": r"\surd", "′": "{}'", "⁻": "{}^{-}", "⁺": "{}^{+}"},
    **{digit: f"{{}}^{{{value}}}" for value, digit in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{digit: f"{{}}_{{{value}}}" for value, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{
        letter: rf"\mathrm{{{latin}}}"
        for letter, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)
    },
    **{"ο": "o", "ς": r"\varsigma", "λ": r"\lambda", "Λ": r"\Lambda"},
}
_GREEK = {
    letter: "\\" + (name.title() if letter.isupper() else name.lower())
    for letter in "αβγδεζηθικμνξπρστυφχψωΓΔΘΞΠΣΥΦΨΩ"
    for name in unicodedata.name(letter).split()[-1:]
}
_ESCAPES = str.maketrans(
    {
        **{special: "\\" + special for special in "{}$&#%"},
        "_": r"\_\allowbreak{}",
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': r"\texttt{\char34}",
        # At the start of a row, these would be read as arguments of the previous row's end.
        "[": "{[}",
        "*": "{*}",
        **{symbol: rf"\ensuremath{{{math}}}" for symbol, math in (_MATH | _GREEK).items()},
    }
)
_LIGATURE = re.compile(r"([-,'])(?=\1)")


def latex_tables(document: Document, name: str | None = None) -> str:
    """Every table of a report, or those with this name."""
    tables = document.tables()
    if name is not None:
        names = ", ".join(dict.fromkeys(table.name for table in tables))
        if not (tables := [table for table in tables if table.name == name]):
            raise InputError(Fault(pointer="/table", detail=f"This report's tables are {names}."))
    seen: Counter[str] = Counter()
    parts = [_HEADER]
    for table in tables:
        label = re.sub(r"[^A-Za-z0-9]+", "-", table.name)
        seen[label] += 1
        if document.banner:
            table = table.model_copy(update={"title": f"{table.title} ({document.banner})"})
        parts.append(_table(table, label if seen[label] == 1 else f"{label}:{seen[label]}"))
    return "\n".join(parts)


def escape(words: str) -> str:
    """Text that TeX prints as it stands."""
    composed = unicodedata.normalize("NFC", printable(words))
    return _LIGATURE.sub(r"\1{}", composed.translate(_ESCAPES))


def _table(table: TextTable, label: str) -> str:
    needed = table_layout.needed(table)
    size = next((size for size, line in _SIZES.items() if needed <= line), r"\scriptsize")
    columns = [
        _column(share, table_layout.holds_words(table, column))
        for column, share in enumerate(table_layout.shares(table, _SIZES[size]))
    ]
    head = [r"\toprule", _row(table.headings), r"\midrule"]
    rows = [
        (_heading(table, cells[0]) if len(cells) == 1 else _row(cells, at in table.strong))
        + ("*" if table_layout.stays_with_next(table, at) else "")
        for at, cells in enumerate(table.rows)
    ]
    lines = [
        rf"\begingroup{size}\setlength{{\tabcolsep}}{{4pt}}\setlength{{\LTcapwidth}}{{\linewidth}}",
        r"\begin{longtable}{",
        *columns,
        "}",
        rf"\caption{{{escape(table.title)}}}\label{{tab:{label}}}\\",
        *head,
        r"\endfirsthead",
        *head,
        r"\endhead",
        *rows,
        r"\bottomrule",
        *([r"\addlinespace", _across(table, escape(table.note))] if table.note else []),
        r"\end{longtable}",
        r"\endgroup",
    ]
    return "\n".join(lines) + "\n"


def _column(share: float, holds_words: bool) -> str:
    ragged = r"\raggedright" if holds_words else r"\raggedleft"
    width = int(share * 1000) / 1000
    return rf"  >{{{ragged}\arraybackslash}}p{{\dimexpr{width}\linewidth-2\tabcolsep}}"


def _row(cells: Sequence[str], strong: bool = False) -> str:
    escaped = (rf"\textbf{{{escape(cell)}}}" if strong else escape(cell) for cell in cells)
    return " & ".join(escaped) + r" \\"


def _heading(table: TextTable, words: str) -> str:
    return _across(table, rf"\emph{{{escape(words)}}}")


def _across(table: TextTable, content: str) -> str:
    column = r"p{\dimexpr0.99\linewidth-2\tabcolsep}"
    return rf"\multicolumn{{{len(table.headings)}}}{{{column}}}{{{content}}} \\"
