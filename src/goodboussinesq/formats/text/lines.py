"""From the bytes of a text file to its numbered lines."""

import codecs
import re
from typing import NamedTuple

from .. import limits

__all__ = ["Line", "decode", "split_lines"]

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")
# East Asian keyboards type these for ASCII digits and signs.
_FULL_WIDTH = re.compile("[\uff01-\uff5e]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
# A spreadsheet's #N/A, #DIV/0! or #### is a gap in the data, not a comment.
_HASH = r"#(?!N/A|NV\b|[A-Z/0]{3,8}[!?]|#{2,40}[,;\t][-+.\d])"
_COMMENT = re.compile(rf"""\s*["']?(?:{_HASH}|[%!]|//|```)""")
# Nor does a comment start within quotation marks, or at the end of a name such as "Sample #".
_TRAILING_COMMENT = re.compile(rf'"[^"]*"|({_HASH}(?![,;])|\s(?:[%!]\s*\w|//))')
_OPEN_CELL = re.compile(r'(?:^|[,;\t])"[^"]*$')
_CLOSED_CELL = re.compile(r'[^"]*"(?:[,;\t]|$)')
_CELL_LINES = 20
# Most lines hold only these, and need no closer look.
_SEPARATORS = ",; \t"
_DIGITS_AND_SEPARATORS = "0123456789.-+eEdD" + _SEPARATORS
_CONTENT = re.compile(r'[^\s,;|"]|^""$')


class Line(NamedTuple):
    """A line that is not empty, without its comment mark or its trailing comment."""

    number: int
    text: str
    is_comment: bool


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16 without one."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[0:4096:2], data[1:4096:2]
    for zeros, letters, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 20:
            return name
    return None


def decode(data: bytes, encoding: str | None) -> str:
    """The text of a file, cleaned."""
    encoding = encoding or marked_encoding(data)
    try:
        # Numbers and column names are ASCII in every legacy code page, so none need be guessed:
        # any other letter becomes U+FFFD, which is harmless in a title and an error in a number.
        text = data.decode(encoding) if encoding else data.decode("utf-8", errors="replace")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(error.encoding, errors="replace").count("\n") + 1
        raise ValueError(
            f"line {line}: the text is not valid {encoding} ({error.reason}); "
            "name the right encoding with --encoding, or save the file as UTF-8."
        ) from None
    return clean(text)


def clean(text: str) -> str:
    """`text` with every kind of line end as a newline, and without invisible marks."""
    text = (
        _INVISIBLE.sub("", text).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    )
    if not text.isascii():
        text = _FULL_WIDTH.sub(lambda wide: chr(ord(wide[0]) - 0xFEE0), text)
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise ValueError(
            f"line {line}: {control[0]!r} is not text, and the file is not .xlsx, NetCDF, .npy, "
            ".npz or MATLAB v5 to v7.3 either; save it in one of those forms, or pass --encoding."
        )
    return text


def _whole_record(texts: list[str], index: int) -> str:
    """A line, joined to those that its quoted cells run on into. These are left empty."""
    line, last = texts[index], index
    while line.count('"') % 2 and _OPEN_CELL.search(line.replace('""', "")):
        following = [text.replace('""', "") for text in texts[last + 1 : index + _CELL_LINES]]
        count = next((count for count, text in enumerate(following, 1) if '"' in text), 0)
        if not count or not _CLOSED_CELL.match(following[count - 1]):
            break
        line = " ".join([line, *texts[last + 1 : last + 1 + count]])
        texts[last + 1 : last + 1 + count] = [""] * count
        last += count
    return line


def split_lines(text: str) -> list[Line]:
    """The lines that hold anything but separators."""
    limits.require_at_most(text.count("\n"), limits.TEXT_LINES, "lines", limits.AS_ARRAYS)
    lines, texts = [], text.split("\n")
    for number, line in enumerate(texts, start=1):
        if line.strip(_DIGITS_AND_SEPARATORS) == "" and line.strip(_SEPARATORS):
            lines.append(Line(number, line, is_comment=False))
            continue
        if comment := _COMMENT.match(line):
            lines.append(Line(number, line[comment.end() :].lstrip("#%! "), is_comment=True))
            continue
        if '"' in line:
            line = _whole_record(texts, number - 1)
        if trailing := next((m for m in _TRAILING_COMMENT.finditer(line) if m[1]), None):
            line = line[: trailing.start()]
        if _CONTENT.search(line):
            lines.append(Line(number, line, is_comment=False))
    return lines
