"""Lines of text from the bytes that editors, instruments and spreadsheets save."""

import codecs
import re

_MARKS = {  # UTF-32 comes first: its little-endian mark starts with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_LINE_END = re.compile("\r{0,2}\n|[\r\x85\u2028\u2029]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding)
    even, odd = data[::2].count(0), data[1::2].count(0)
    if abs(even - odd) > len(data) / 4:  # in UTF-16, every other byte of Latin text is zero
        return data.decode("utf-16-be" if even > odd else "utf-16-le")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Digits and separators are the same in every code page, so a wrong guess only mars titles.
        return data.decode("cp1252", errors="replace")


def decode_lines(data: bytes, name: str) -> list[str]:
    """The lines of a text file, without their ends. `name` starts the error messages."""
    fix = "save the table as CSV in UTF-8"
    if data.startswith(_WORKBOOKS):
        raise ValueError(f"{name} is a workbook or an archive, not a text file; {fix}")
    try:
        text = _decode(data)
    except UnicodeDecodeError as error:
        cause = f"is cut short or is not {error.encoding} text at byte {error.start}"
        raise ValueError(f"{name} {cause}; {fix}") from None
    text = re.sub("[\ufeff\u200b]", "", text).removesuffix("\x1a")  # DOS ends a file with Ctrl-Z
    if control := _CONTROL.search(text):
        line = len(_LINE_END.split(text[: control.start()]))
        cause = f"the character {control[0]!r} shows a binary or damaged file"
        raise ValueError(f"{name}, line {line}: {cause}; {fix}")
    return _LINE_END.split(text)
