"""Two-column text files, read as people save them. What could be misread is refused."""

import csv
import math
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from perilab.files.decoding import decode_lines
from perilab.inputs.checks import counted
from perilab.inputs.profile import Profile

MAX_BYTES = 5_000_000

_DELIMITERS = (";", "\t", " ", ",", "|")  # the earlier one wins a tie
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
_NAMES_X = re.compile(r"(?:x|pos|position)\s*(?:$|[(\[/])", re.IGNORECASE)
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{4}|\d\d\.\d\d\.\d{4}")


class _Row(NamedTuple):
    line: int
    text: str
    cells: list[str]  # those that are not empty
    columns: tuple[int, ...]  # and where they stand


class _RowError(Exception):
    """Raised with a row and the cause; `parse_profile` adds the file's name."""


def read_profile(
    path: str | os.PathLike[str], outside: str = "hold", decimal: str | None = None
) -> Profile:
    """Read two columns, x and a value, from a text file of at most `MAX_BYTES` bytes.

    Past the range of x, `outside` decides: "hold" the end values, give "zero", or raise an
    "error". `decimal` is "." or ",", and only needed where the file leaves 1.234 ambiguous.
    The accepted forms are listed in docs/input.md.
    """
    path = Path(path).expanduser()
    _check_size(path.stat().st_size, path.name)
    with path.open("rb") as file:  # a pipe reports no size, so the read is bounded as well
        return parse_profile(file.read(MAX_BYTES + 1), path.name, outside, decimal)


def parse_profile(
    data: bytes, name: str, outside: str = "hold", decimal: str | None = None
) -> Profile:
    """`read_profile` for the content of a file called `name`, such as an upload."""
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.', ',' or None, got {decimal!r}")
    _check_size(len(data), name)
    try:
        rows = _table(*_split(decode_lines(bytes(data), name)))
        points = _points(rows, decimal)
    except _RowError as error:
        row, cause = error.args
        raise ValueError(f"{name}, line {row.line}: {cause}") from None
    if len(points) < 2:
        found = f"only one point, on line {rows[0].line}" if rows else "no rows of numbers"
        raise ValueError(f"{name} has {found}; give two or more rows, each with x and a value")
    return Profile(list(points), list(points.values()), name, outside)


def _check_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        cause = f"has {size:,} bytes, more than the limit of {MAX_BYTES:,}"
        raise ValueError(f"{name} {cause}; keep fewer rows, or pass arrays to Profile(x, values)")


def _quote(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:60] + "...")


def _is_number(cell: str) -> bool:
    return bool(_NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell))


def _resembles_number(cell: str) -> bool:
    """Whether a cell is a number, a mistyped one, or the mark of a missing one."""
    if _is_number(cell):
        return True
    if _STARTS_AS_NUMBER.match(cell):
        words = re.findall(r"[^\W\d]{3,}", cell)
        return not _DATE.match(cell) and len("".join(words)) <= len(cell) / 2
    return bool(_MISSING.fullmatch(cell))


def _row(line: int, text: str, delimiter: str) -> _Row:
    spaced = text.replace("\t", " ") if delimiter == " " else text
    cells = spaced.split(delimiter)
    if '"' in text:
        with suppress(csv.Error):  # the quotes then stay, and the cell is no number
            cells = next(csv.reader([spaced], delimiter=delimiter, skipinitialspace=True))
    filled = {i: bare for i, cell in enumerate(cells) if (bare := cell.strip().strip("'"))}
    return _Row(line, text.strip(), list(filled.values()), tuple(filled))


def _split(lines: list[str]) -> tuple[list[_Row], str]:
    """The rows that are neither empty nor comments, and the delimiter that suits most of them."""
    kept = [
        (number, _END_COMMENT.sub("", line if line.isascii() else line.translate(_PLAIN)))
        for number, line in enumerate(lines, 1)
        if line.strip(" \t,;") and not _COMMENT.match(line)
    ]
    sample = kept[:: len(kept) // 500 + 1]

    def score(delimiter: str) -> tuple[int, int]:
        rows = [_row(*line, delimiter).cells for line in sample]
        numeric = sum(len(cells) > 1 and all(map(_is_number, cells)) for cells in rows)
        return numeric, sum(delimiter in text for _, text in sample)

    declared = re.fullmatch(r'"?sep=([^\w"])"?\s*', lines[0], re.IGNORECASE)
    delimiter = declared[1] if declared else max(_DELIMITERS, key=score)
    return [row for line in kept if (row := _row(*line, delimiter)).cells], delimiter


def _table(rows: list[_Row], delimiter: str) -> list[_Row]:
    """The rows of data: from the first that may be one to the last, all of them checked."""
    inside = [i for i, row in enumerate(rows) if _resembles_number(row.cells[0])]
    if not inside:
        return []

    def lacks_x(row: _Row) -> bool:
        return len(row.cells) in (2, 3) and all(map(_resembles_number, row.cells[1:]))

    # "Gauge;12" is a title above a header, but next to the data it may be a mistyped row.
    first = inside[0]
    last = max(i for i in range(inside[-1], len(rows)) if i == inside[-1] or lacks_x(rows[i]))
    while first and lacks_x(rows[first - 1]):
        first -= 1
    if first and len((header := rows[first - 1]).cells) == 2:
        left, right = (_NAMES_X.match(cell) for cell in header.cells)
        if right and not left:
            raise _RowError(header, f"{_quote(header.text)} names x second; put x first")
    table = rows[first : last + 1]
    for row in table:
        _check_row(row, delimiter)
        if delimiter not in " \t" and row.columns != table[0].columns:
            cause = f"{_quote(row.text)} fills other columns than line {table[0].line}"
            raise _RowError(row, f"{cause}; keep x and the value in the same two columns")
    return table


def _check_row(row: _Row, delimiter: str) -> None:
    fix = "or start the line with # if it is not data"
    for cell in row.cells[:2]:
        if not _is_number(cell):
            cause = f"{_quote(cell)} in {_quote(row.text)} is not a finite number"
            raise _RowError(row, f"{cause}; correct it, {fix}")
    if (count := len(row.cells)) != 2:
        cause = f"{_quote(row.text)} has {counted(count, 'column')}, not 2"
        if count > 2 and delimiter in ", " and _is_number(row.cells[2]):
            fix = "with semicolons between them if the numbers hold commas or spaces"
        raise _RowError(row, f"{cause}; give just x and a value, {fix}")


def _decimal_mark(rows: list[_Row]) -> str:
    """The one decimal mark that the numbers allow."""
    marked = [(row, cell) for row in rows for cell in row.cells if "." in cell or "," in cell]
    unsure = [(row, cell) for row, cell in marked if _EITHER_WAY.fullmatch(cell)]
    sure = [cell for _, cell in marked if not _EITHER_WAY.fullmatch(cell)]
    mark = "," if sure and not _NUMBER["."].fullmatch(sure[0]) else "."
    other = "." if mark == "," else ","
    if any(other in cell and _NUMBER[mark].fullmatch(cell) for cell in sure):
        return mark  # 1,234.5 shows both marks at work
    for row, cell in unsure:
        # Spreadsheets that group digits with points separate cells with semicolons or tabs.
        if other in cell or (not sure and re.search("[;\t]", row.text)):
            fraction, whole = float(cell.replace(",", ".")), re.sub("[.,]", "", cell)
            fix = "save the numbers without thousands separators and with four or more decimals"
            cause = f"{cell!r} may mean {fraction:g} or {whole}"
            raise _RowError(row, f"{cause}; pass decimal='.' or decimal=',', or {fix}")
    return mark


def _points(rows: list[_Row], decimal: str | None) -> dict[float, float]:
    mark = decimal or _decimal_mark(rows)

    def number(row: _Row, cell: str) -> float:
        if not _NUMBER[mark].fullmatch(cell):
            source = "as decimal= asks" if decimal else "as an earlier number does"
            cause = f"{_quote(cell)} does not use the decimal mark {mark!r} {source}"
            raise _RowError(row, f"{cause}; use one decimal mark throughout")
        if math.isinf(value := float(cell.translate(_TO_PYTHON[mark]))):
            raise _RowError(row, f"{_quote(cell)} is past 1e308; correct it or change the units")
        return value

    seen: dict[float, tuple[float, _Row]] = {}
    for row in rows:
        x, value = (number(row, cell) for cell in row.cells)
        earlier, source = seen.setdefault(x, (value, row))
        if earlier != value:
            cause = f"x = {x} has the value {value} here but {earlier} on line {source.line}"
            raise _RowError(row, f"{cause}; remove one or, for a jump, move one x slightly")
    return {x: value for x, (value, _) in seen.items()}
