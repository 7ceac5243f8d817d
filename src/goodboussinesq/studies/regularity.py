"""The regularity for which each published scheme is proved to be of first order."""

from collections.abc import Callable

from ..core import checks

__all__ = ["theorem"]


def _lrei1(r: float) -> tuple[float, bool] | None:
    if r < 1:
        return None
    if r <= 7 / 6:
        return 3 - 2 * r, r > 1
    if r <= 17 / 12:
        return 2 / 3, False
    if r <= 3 / 2:
        return 7 / 2 - 2 * r, True
    return max(5 / 4 - r / 2, 0.0), r == 5 / 2


# Each theorem's range of r, and its (p(r), whether p(r) + ε is needed), or None outside that range.
_THEOREMS: dict[str, tuple[str, Callable[[float], tuple[float, bool] | None]]] = {
    "lrei1": ("r ≥ 1", _lrei1),
    "li-su-2022": ("r > 7/6", lambda r: (2 / 3, False) if r > 7 / 6 else None),
    "ostermann-su": ("r > 1/2", lambda r: (1.0, False) if r > 1 / 2 else None),
}


def theorem(r: float, scheme: str) -> tuple[float, bool] | None:
    """p(r) and whether the theorem needs p(r) + ε, or None if no theorem covers the case."""
    return _THEOREMS[scheme][1](r) if scheme in _THEOREMS else None


def _checked_theorem(r: float, scheme: str) -> tuple[float, bool]:
    result = theorem(checks.finite("r", r), checks.choice("scheme", scheme, _THEOREMS))
    if result is None:
        raise ValueError(
            f"r = {r} is outside the theorem on {scheme}; pass {_THEOREMS[scheme][0]}."
        )
    return result


def p(r: float, scheme: str = "lrei1") -> float:
    """The paper's p(r): first order in H^r is proved for solutions in H^(r + p(r)).

    For `lrei1` with 1 < r ≤ 7/6, 17/12 < r ≤ 3/2 or r = 5/2, the theorem needs a little more than
    this, by any amount; `required_space` shows that.

    Parameters
    ----------
    r : float
    scheme : {"lrei1", "li-su-2022", "ostermann-su"}

    Examples
    --------
    >>> p(2), p(3), p(3, "ostermann-su")
    (0.25, 0.0, 1.0)
    """
    return _checked_theorem(r, scheme)[0]


def required_space(r: float, scheme: str = "lrei1") -> str:
    """The space H^(r + p(r)) as text, with "+ε" where the theorem needs any amount more.

    Examples
    --------
    >>> required_space(2), required_space(1.5)
    ('H^2.25', 'H^(2+ε)')
    """
    extra, strict = _checked_theorem(r, scheme)
    return f"H^({r + extra:.4g}+ε)" if strict else f"H^{r + extra:.4g}"
