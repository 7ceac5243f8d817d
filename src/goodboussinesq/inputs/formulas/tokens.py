"""Cutting a formula into numbers, names and signs."""

import re
from typing import NamedTuple

from .operations import OPERATORS

LONGEST = 2000
"""The most characters in a formula."""

_SHOWN = 35
_SIGNS = sorted((sign for sign in OPERATORS if not sign.isalpha()), key=len, reverse=True)
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<power>[²³⁴])"
    r"|(?:(?:np|numpy|math)\.)?(?P<name>(?:(?![²³⁴])\w)+)"
    rf"|(?P<sign>{'|'.join(map(re.escape, _SIGNS))}|\S)"
)


class Token(NamedTuple):
    """`kind` is number, power, name, sign or end. `start` and `end` count characters."""

    kind: str
    text: str
    start: int
    end: int


def mistake(text: str, at: int, problem: str) -> ValueError:
    """An error that shows the place `at` in the formula `text`."""
    start = max(0, at - _SHOWN)
    shown = "".join(c if c.isprintable() else " " for c in text[start : at + _SHOWN])
    return ValueError(
        f"At character {at + 1} of the formula, {problem}.\n    {shown}\n    {' ' * (at - start)}^"
    )


def split_tokens(text: str) -> list[Token]:
    """The tokens of `text`, and one for its end."""
    if len(text) > LONGEST:
        raise ValueError(
            f"The formula has {len(text):,} characters, over the limit of {LONGEST:,}; "
            "compute the profile in Python, and save it to a file."
        )
    found = [
        Token(kind, match[kind], *match.span())
        for match in _TOKEN.finditer(text)
        if (kind := match.lastgroup)
    ]
    return [*found, Token("end", "", len(text), len(text))]
