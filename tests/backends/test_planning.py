"""Wisdom, reproducible plans, and the pyFFTW that the build needs."""

import pyfftw
import pytest

from goodboussinesq.backends import compatibility, planning

LONG = 1e9  # seconds of work


@pytest.fixture
def new_process(tmp_path, monkeypatch):
    """A function that makes the planner forget all that is not in its cache folder."""
    monkeypatch.setenv(planning.CACHE_VARIABLE, str(tmp_path / "cache"))

    def forget():
        monkeypatch.setattr(planning, "_plans", {})
        pyfftw.forget_wisdom()

    forget()
    return forget


def is_known(columns):
    try:
        planning._plan(2, columns, "FFTW_MEASURE", "FFTW_WISDOM_ONLY")
    except RuntimeError:
        return False
    return True


def test_effort_fits_the_run(new_process):
    assert "FFTW_ESTIMATE" in planning.row_plans(2, 24, 0.01, False).forward.flags
    assert not planning.wisdom_path().exists()
    assert "FFTW_MEASURE" in planning.row_plans(2, 24, LONG, False).forward.flags
    assert list(planning.wisdom_path().parent.iterdir()) == [planning.wisdom_path()]


def test_wisdom_serves_the_next_process(new_process):
    planning.row_plans(2, 24, LONG, False)
    new_process()
    assert not is_known(24)
    planning.row_plans(2, 24, 0, False)
    assert is_known(24)


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: len(text) // 2],
        lambda text: b"(fftw-2.1.5 fftw_wisdom)",
        lambda text: bytes(range(256)),
        lambda text: b"",
    ],
)
def test_damaged_wisdom_is_planned_again(new_process, damage):
    planning.row_plans(2, 24, LONG, False)
    planning.wisdom_path().write_bytes(damage(planning.wisdom_path().read_bytes()))
    for work in LONG, 0:
        new_process()
        planning.row_plans(2, 24, work, False)
        assert is_known(24)


def test_a_cache_that_cannot_be_written(new_process, tmp_path):
    (tmp_path / "cache").write_text("a file where the folder should be", encoding="utf-8")
    assert "FFTW_MEASURE" in planning.row_plans(2, 24, LONG, False).forward.flags


def test_reproducible_plans_see_no_wisdom_and_lose_none(new_process, monkeypatch):
    planning.row_plans(2, 24, LONG, False)
    plan, seen = planning._plan, []

    def spy(batch, columns, *flags):
        seen.append((flags, len(pyfftw.export_wisdom()[0].splitlines())))
        return plan(batch, columns, *flags)

    monkeypatch.setattr(planning, "_plan", spy)
    planning.row_plans(2, 24, LONG, True)
    assert seen == [(("FFTW_ESTIMATE",), 2)]  # empty wisdom is a heading and a bracket
    assert is_known(24)


@pytest.mark.parametrize("version", ["0.15.0", "0.16.0.dev1", "1.0"])
def test_another_pyfftw_is_a_clear_error(version, monkeypatch):
    monkeypatch.setattr(compatibility.metadata, "version", lambda name: version)
    with pytest.raises(ImportError, match=f"found {version}.*pip install"):
        compatibility.require_matching_pyfftw()
