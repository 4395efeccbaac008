"""Lines of text split into cells, and cells read as numbers."""

import csv
import math
import re
from contextlib import suppress
from typing import NamedTuple

DELIMITERS = (";", "\t", " ", ",", "|")  # the earlier one wins a tie

_PLAIN = str.maketrans("−–‐‑“”’\u00a0\u2007\u2009\u202f", '----""\'    ')
_EXCEL_ERROR = r"#(?:N/?[AVD]\b|[A-ZÀ-Ý/0¡]+[!?])"
_COMMENT = re.compile(rf"""[\s"]*(?!{_EXCEL_ERROR})(?:#|//|[%!](?![0-9.,;\t]))""")
_END_COMMENT = re.compile(rf"\s(?!{_EXCEL_ERROR})#.*")
_EXPONENT = r"(?:[eEdD][-+]?[0-9]+)?"
_GROUPED = r"[1-9][0-9]{0,2}([%s '])[0-9]{3}(?:\1[0-9]{3})*(?:[%s][0-9]+)?"  # 1,234,567.8
_NUMBER = {  # by decimal mark
    ".": re.compile(rf"[-+]?(?:(?:[0-9]+[.][0-9]*|[.]?[0-9]+){_EXPONENT}|{_GROUPED % (',', '.')})"),
    ",": re.compile(rf"[-+]?(?:[0-9]+(?:,[0-9]+)?{_EXPONENT}|{_GROUPED % ('.', ',')})"),
}
_TO_PYTHON = {
    ".": str.maketrans("dD", "ee", ", '"),
    ",": str.maketrans("dD,", "ee.", ". '"),
}
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1.234: about one, or a thousand
_MISSING = re.compile(rf"(?i:[-+]?(?:nan|inf|infinity|∞)|n/?a|null|none)|{_EXCEL_ERROR}")
_STARTS_AS_NUMBER = re.compile(r"\W*(?:\d|[OoIl][.,]\d)")
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{4}|\d\d\.\d\d\.\d{4}")


class Row(NamedTuple):
    line: int
    text: str
    cells: dict[int, str]  # those that are not empty, by column
    width: int  # with the empty ones

    def at(self, column: int) -> str:
        return self.cells.get(column, "")


class RowError(Exception):
    """Raised with a row and the cause; `parse_profile` adds the file's name."""


def quote(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:60] + "...")


def is_number(cell: str) -> bool:
    return bool(_NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell))


def resembles_number(cell: str) -> bool:
    """Whether a cell is a number, a mistyped one, or the mark of a missing one."""
    if is_number(cell):
        return True
    if _STARTS_AS_NUMBER.match(cell):
        words = re.findall(r"[^\W\d]{3,}", cell)
        return not _DATE.match(cell) and len("".join(words)) <= len(cell) / 2
    return bool(_MISSING.fullmatch(cell))


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def split_row(line: int, text: str, delimiter: str, end_comments: bool = True) -> Row:
    """A line's cells. Between spaces no cell can be empty, so a run of spaces is one delimiter."""
    text = text if text.isascii() else text.translate(_PLAIN)
    if end_comments:
        text = _END_COMMENT.sub("", text)
    spaced = text.replace("\t", " ") if delimiter == " " else text
    cells = spaced.split(delimiter)
    if '"' in text:
        with suppress(csv.Error):  # the quotes then stay, and the cell is no number
            cells = next(csv.reader([spaced], delimiter=delimiter, skipinitialspace=True))
    if delimiter == " ":
        cells = [cell for cell in cells if cell]
    filled = {i: bare for i, cell in enumerate(cells) if (bare := cell.strip().strip("'"))}
    return Row(line, text.strip(), filled, len(cells))


def content(lines: list[str]) -> dict[int, str]:
    """The lines that are neither empty nor comments, by their number."""
    numbered = enumerate(lines, 1)
    return {n: line for n, line in numbered if line.strip(" \t,;") and not is_comment(line)}


def sample_rows(lines: dict[int, str], delimiter: str) -> list[Row]:
    """At most 500 of the lines, evenly spread, as `delimiter` splits them."""
    chosen = list(lines)[:: len(lines) // 500 + 1]
    return [split_row(number, lines[number], delimiter) for number in chosen]


def declared_delimiter(lines: list[str]) -> str | None:
    """The delimiter that Excel's first line, such as sep=; names."""
    declared = re.fullmatch(r'"?sep=([^\w"])"?\s*', lines[0], re.IGNORECASE)
    return declared[1] if declared else None


def decimal_mark(rows: list[Row], others: list[Row]) -> str:
    """The one decimal mark that the numbers in `rows` allow. If none shows it, `others` may."""

    def telling(cell: str) -> bool:
        return ("." in cell or "," in cell) and not _EITHER_WAY.fullmatch(cell)

    sure = [cell for row in rows for cell in row.cells.values() if telling(cell)]
    sure = sure or [c for row in others for c in row.cells.values() if telling(c) and is_number(c)]
    mark = "," if sure and not _NUMBER["."].fullmatch(sure[0]) else "."
    other = "." if mark == "," else ","
    if any(other in cell and _NUMBER[mark].fullmatch(cell) for cell in sure):
        return mark  # 1,234.5 shows both marks at work
    for row in rows:
        for cell in filter(_EITHER_WAY.fullmatch, row.cells.values()):
            # Spreadsheets that group digits with points separate cells with semicolons or tabs.
            if other in cell or (not sure and re.search("[;\t]", row.text)):
                fraction = float(cell.replace(",", "."))
                cause = f"{cell!r} may mean {fraction:g} or {re.sub('[.,]', '', cell)}"
                fix = "save the numbers without thousands separators and with four or more decimals"
                raise RowError(row, f"{cause}; pass decimal='.' or decimal=',', or {fix}")
    return mark


def read_number(row: Row, cell: str, mark: str, source: str) -> float:
    """The value of a cell. `source` says where the decimal mark comes from."""
    if not _NUMBER[mark].fullmatch(cell):
        cause = f"{quote(cell)} does not use the decimal mark {mark!r} {source}"
        raise RowError(row, f"{cause}; use one decimal mark throughout")
    if math.isinf(value := float(cell.translate(_TO_PYTHON[mark]))):
        raise RowError(row, f"{quote(cell)} is past 1e308; correct it or change the units")
    return value


def require_number(row: Row, cell: str) -> None:
    if not is_number(cell):
        cause = f"{quote(cell)} in {quote(row.text)} is not a finite number"
        raise RowError(row, f"{cause}; correct it, or start the line with # if it is not data")
