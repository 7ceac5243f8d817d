"""Telling a formula from a misspelt name of a file or a problem."""

import re
from collections.abc import Collection

from .operations import CONSTANTS, FUNCTIONS

_SUFFIX = re.compile(r"(?<!\bnp)(?<!\bnumpy)(?<!\bmath)\.[A-Za-z]\w{0,7}$")


def is_formula(text: str, parameters: Collection[str] = ()) -> bool:
    """Whether `text` is meant as a formula, even one with a mistake."""
    if _SUFFIX.search(text) or not text.strip():
        return False
    words = re.findall(r"(?<![\d.])[^\W\d]\w*", text)
    known = {"x", *CONSTANTS, *FUNCTIONS, *parameters}
    if re.search(r"[(*^<>=²³]", text):
        return True
    return set(words) <= known or ("x" in words and not re.search(r"[/\\]", text))
