"""Fitted orders, references and marks, against exact solutions and known orders."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import goodboussinesq as gb
from goodboussinesq import problems
from goodboussinesq.analysis import error, size
from goodboussinesq.problems import Problem
from goodboussinesq.schemes import Scheme, fixed_point
from goodboussinesq.studies import Reference, converge, p, required_space

WAVE = problems.cnoidal(gb.Grid(33))
UNKNOWN_WAVE = replace(WAVE, exact=None)
ORDERS = {"lrei1": 1, "ostermann-su": 1, "lrei2": 2, "deuflhard": 2, "etdrk4": 4}


@pytest.mark.parametrize("problem", [WAVE, UNKNOWN_WAVE], ids=["exact", "reference"])
def test_fitted_orders_are_the_known_ones(problem):
    study = converge(problem, list(ORDERS), [1 / 50, 1 / 100, 1 / 200], [1, 2])
    assert len(study.curves) == 10
    for curve in study.curves:
        assert curve.order == pytest.approx(ORDERS[curve.scheme], abs=0.1)
        assert not any(curve.marks)
        assert (curve.seconds > 0).all()


def test_errors_are_those_of_an_independent_prototype():
    study = converge(problems.cnoidal(), ["lrei1", "li-su-2022", "ostermann-su"], 0.01, 2)
    errors = [curve.error[0] for curve in study.curves]
    assert errors == pytest.approx([1.045e-3, 1.047e-3, 1.136e-3], rel=1e-3)
    assert study.curve("lrei1").order is None


def test_rough_data_converges_at_first_order_against_two_levels():
    study = converge(problems.rough(gb.Grid(255)), dt=[1 / 64, 1 / 128, 1 / 256], norms=2.5)
    assert study.reference.startswith("two-level")
    assert study.curve().order == pytest.approx(1, abs=0.1)


def test_the_fit_uses_the_steps_really_taken():
    curve = converge(WAVE, "lrei2", [0.07, 0.3, 0.26, 1 / 65, 5]).curve()
    assert curve.steps.tolist() == [1, 4, 15, 65]
    assert curve.dt.tolist() == [1, 1 / 4, 1 / 15, 1 / 65]
    end = gb.Integrator(WAVE.grid, 0.25, "lrei2").solve(WAVE.z0, WAVE.zt0).frame(-1)
    assert curve.error[1] == pytest.approx(error(WAVE.grid, *end[1:], *WAVE.exact(1)[1:], 1))
    assert curve.order == pytest.approx(np.polyfit(-np.log(curve.steps), np.log(curve.error), 1)[0])


def test_a_backward_study_with_relative_errors():
    absolute, relative = (converge(WAVE, t_end=-0.5, relative=r).curve() for r in (False, True))
    assert absolute.order == pytest.approx(1, abs=0.1)
    scale = size(WAVE.grid, *WAVE.exact(-0.5)[1:], 1)
    np.testing.assert_allclose(relative.error * scale, absolute.error)


def test_other_coefficients_do_not_use_the_exact_solution():
    study = converge(WAVE, "lrei2", [0.02, 0.01], alpha=2, gamma=-1)
    assert "exact" not in study.reference
    assert study.curve().order == pytest.approx(2, abs=0.1)


def test_an_exact_solution_that_has_run_out_gives_way_to_a_reference():
    problem = problems.two_solitons(gb.Grid(128, (-70, 70)))
    assert "exact" in converge(problem, "etdrk4", 1, t_end=10).reference
    assert "exact" not in converge(problem, "etdrk4", 1, t_end=70).reference


@pytest.mark.parametrize("check", [None, Reference("etdrk4", 0.01)])
def test_the_references_own_error_is_estimated_and_points_near_it_are_marked(check):
    reference = Reference("lrei1", 1 / 1000, check)
    curve = converge(UNKNOWN_WAVE, dt=[0.04, 0.02, 0.002], reference=reference).curve()
    truth = converge(WAVE, dt=1 / 1000).curve().error[0]
    assert curve.reference_error == pytest.approx(truth, rel=0.05)
    assert curve.marks == ("", "", "near reference")
    assert curve.order == pytest.approx(1, abs=0.1)


def test_errors_of_the_grid_and_of_rounding_are_marked():
    coarse = converge(problems.soliton(gb.Grid(96, (-80, 80))), "lrei2", [0.01, 0.005])
    assert coarse.curve().marks == ("near reference",) * 2
    curve = converge(WAVE, "etdrk4", [0.02, 0.01, 1e-3, 2e-4]).curve()
    assert curve.good.tolist() == [True, True, False, False]
    assert curve.order == pytest.approx(4, abs=0.1)


def test_zero_data_has_no_order_and_no_nan():
    study = converge(Problem("rest", gb.Grid(8), np.zeros(8), np.zeros(8)), relative=True)
    assert study.curve().order is None
    assert "nan" not in study.table()


def test_failed_runs_are_marked_and_the_rest_are_fitted():
    study = converge(problems.cnoidal(m=0.95, mean=2), dt=[4, 1, 0.01, 0.005], t_end=8)
    curve = study.curve()
    assert (curve.marks, curve.error[1]) == (("no accuracy", "blew up", "", ""), np.inf)
    assert curve.order == pytest.approx(1, abs=0.1)
    assert "blew up" in study.table()
    assert "! larger than the solution" in study.table()


def test_an_iteration_that_does_not_converge_is_marked():
    def advance(step):
        return fixed_point(lambda w: step.u + 2j * step.tau * w, guess=step.u)

    slow = Scheme("slow", advance)
    assert converge(WAVE, slow, [0.5, 0.01]).curve().marks[0] == "did not converge"
    with pytest.raises(gb.ConvergenceError, match="the reference"):
        converge(WAVE, dt=2, t_end=2, reference=Reference(slow, 0.5))


def test_a_reference_that_blows_up_is_an_error():
    problem = problems.blow_up()
    with pytest.raises(gb.BlowUpError, match="The reference") as caught:
        converge(Problem("unknown", problem.grid, problem.z0, problem.zt0), dt=0.01)
    assert caught.value.t == pytest.approx(problem.blow_up_time, abs=0.02)


def test_a_users_scheme_is_studied_like_any_other():
    linear = Scheme("linear", lambda step: np.exp(1j * step.tau * step.omega) * step.u)
    study = converge(WAVE, [linear, "lrei1"])
    assert study.schemes == ("linear", "lrei1")
    assert study.curve("linear").order == pytest.approx(0, abs=1e-6)


def test_the_csv_file_holds_every_point_in_full(tmp_path):
    study = converge(WAVE, ["lrei1", "lrei2"], [0.1, 0.05], [1, 17 / 12])
    study.to_csv(tmp_path / "study.csv")
    with (tmp_path / "study.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert ",".join(rows[0]) == "scheme,r,dt,steps,error,seconds,mark,reference_error,order"
    assert [float(row["error"]) for row in rows] == [e for c in study.curves for e in c.error]
    assert float(rows[-1]["order"]) == study.curve("lrei2", 17 / 12).order
    with pytest.raises(ValueError, match="match 2 curves"):
        study.curve("lrei1")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"problem": WAVE.z0}, "gb.problems"),
        ({"problem": problems.blow_up()}, "earlier t_end"),
        ({"schemes": []}, "schemes is empty"),
        ({"schemes": "rk4"}, "rk4"),
        ({"schemes": ["lrei1", "lrei1"]}, "twice"),
        ({"dt": [0.1, 0]}, "dt = 0"),
        ({"dt": []}, "dt has shape"),
        ({"norms": [np.nan]}, "norms"),
        ({"norms": 1000}, "smaller r"),
        ({"t_end": 0}, "t_end = 0"),
        ({"reference": "lrei2"}, "Reference"),
        ({"reference": Reference(dt=0.1)}, "not below"),
        ({"reference": Reference(check=Reference())}, "reference itself"),
        ({"threads": 0}, "threads"),
        ({"executor": 2}, "submit"),
        ({"dealias": "no"}, "dealias"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        converge(**({"problem": WAVE} | arguments))


@pytest.mark.parametrize(
    ("r", "extra", "space"),
    [
        (1, 1, "H^2"),
        (1.1, 0.8, "H^(1.9+ε)"),
        (7 / 6, 2 / 3, "H^(1.833+ε)"),
        (1.3, 2 / 3, "H^1.967"),
        (17 / 12, 2 / 3, "H^2.083"),
        (1.5, 0.5, "H^(2+ε)"),
        (2, 0.25, "H^2.25"),
        (2.5, 0, "H^(2.5+ε)"),
        (4, 0, "H^4"),
    ],
)
def test_p_is_the_papers(r, extra, space):
    assert p(r) == pytest.approx(extra)
    assert required_space(r) == space


@pytest.mark.parametrize(("r", "scheme"), [(0.9, "lrei1"), (7 / 6, "li-su-2022"), (2, "lrei2")])
def test_p_is_refused_where_nothing_is_proved(r, scheme):
    with pytest.raises(ValueError, match=scheme):
        p(r, scheme)
