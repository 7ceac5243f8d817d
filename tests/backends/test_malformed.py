"""No description, however wrong, gets as far as a bad memory access."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import goodboussinesq as gb
from goodboussinesq.backends.base import Space, Steps
from goodboussinesq.backends.compiler import Compiler
from goodboussinesq.backends.extension import engine
from goodboussinesq.backends.layout import Layout, aligned
from goodboussinesq.backends.planning import row_plans
from goodboussinesq.schemes import SCHEMES, Scheme, fixed_point, product

LAYOUT = Layout.choose(40, dealias=True)
TAU, SHIFT = np.array([0.01]), np.zeros(1)
((CODE, _),) = Compiler(Space(40, 1, True)).codes(SCHEMES["lrei2-symmetric"].advance, TAU, SHIFT)
CODE = replace(CODE, tables=list(CODE.tables.bind(TAU, SHIFT, LAYOUT.slots)[0]))
PLANS = row_plans(LAYOUT.batch, LAYOUT.columns, 0, reproducible=True)


def filled(size, value=0):
    array = aligned(size)
    array[:] = value
    return array


def altered(kind, index, **fields):
    parts = list(getattr(CODE, kind))
    parts[index] = parts[index]._replace(**fields)
    return replace(CODE, **{kind: parts})


def other_layout(**changes):
    names = "rows", "columns", "batch", "padded", "roots", "twiddles"
    return SimpleNamespace(**{name: getattr(LAYOUT, name) for name in names} | changes)


@pytest.mark.parametrize("backend", ["c", "numpy"])
@pytest.mark.parametrize(
    ("formula", "error", "message"),
    [
        (lambda s: np.ones(3) * s.u, ValueError, r"shape \(3,\)"),
        (lambda s: s.k[:, None] * s.u, ValueError, "compute every multiplier from step.k"),
        (lambda s: np.nan * s.u, ValueError, "NaN"),
        (lambda s: np.sqrt(s.k) * s.u, ValueError, "NaN"),
        (lambda s: s.u / 0, ValueError, "division by zero"),
        (lambda s: 1e200 * (1e200 * s.u), ValueError, "infinity"),
        (lambda s: s.u * s.u, TypeError, r"product\(a, b\)"),
        (lambda s: s.u * "2", TypeError, "not a number"),
        (lambda s: s.u + 1, TypeError, "needs a field"),
        (lambda s: product(s.u, s.k), TypeError, "needs a field"),
        (lambda s: s.mean(np.nan) * s.u, ValueError, "fraction"),
        (lambda s: None, TypeError, "returned NoneType"),
        (lambda s: fixed_point(lambda w: product(w, product(w, w)), s.u), ValueError, "one stage"),
    ],
)
def test_a_wrong_formula_is_an_exception(formula, error, message, backend):
    with pytest.raises(error, match=message):
        gb.Integrator(gb.Grid(16), 0.1, Scheme("mine", formula), backend).solve(np.cos)


def test_a_field_kept_from_another_call_is_refused():
    kept = []

    def formula(step):
        kept.append(step.u)
        return kept[0]

    gb.Integrator(gb.Grid(16), 0.5, Scheme("mine", formula)).solve(np.cos)
    with pytest.raises(ValueError, match="another call"):
        gb.Integrator(gb.Grid(16), 0.3, Scheme("mine", formula)).solve(np.cos)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (altered("ops", 0, source=99), "source is not a register"),
        (altered("ops", 0, target=-1), "target is not a register"),
        (altered("ops", 0, re_table=999), "not a table"),
        (altered("ops", 0, im_weight=np.nan), "not finite"),
        (altered("ops", 0, code=17), "unknown"),
        (altered("products", 0, left=50), "not a field"),
        (altered("passes", 0, ops=2**31 - 1), "beyond the ops"),
        (altered("passes", -1, repeats=True), "finish a step"),
        (replace(CODE, tables=[table[:-1] for table in CODE.tables]), "a table has"),
        (replace(CODE, stored=1), "hold the state"),
    ],
)
def test_wrong_instructions_are_refused(code, message):
    with pytest.raises(ValueError, match=message):
        engine.Program(LAYOUT, code, *PLANS)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rows": 3 * 2**61}, "too large to address"),
        ({"rows": 9}, "rows"),
        ({"batch": 2}, "fill batches"),
        ({"rows": 12}, "roots has"),
        ({"columns": LAYOUT.columns + 1}, "a plan is not for"),
        ({"twiddles": np.zeros(3)}, "twiddles has"),
    ],
)
def test_a_wrong_layout_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        engine.Program(other_layout(**changes), CODE, *PLANS)


def test_wrong_arrays_are_refused():
    program = engine.Program(LAYOUT, CODE, *PLANS)
    state, shared, scratch = map(filled, program.sizes)
    with pytest.raises(ValueError, match="state has"):
        engine.Run(program, state[:-8], shared, "baseline", 1)
    with pytest.raises(ValueError, match="not aligned"):
        engine.Run(program, state, filled(len(shared) + 1)[1:], "baseline", 1)
    run = engine.Run(program, state, shared, "baseline", 1)
    with pytest.raises(ValueError, match="scratch has"):
        run.lead(Steps(0, 1, 0, 0, 1), scratch[:8])
    with pytest.raises(ValueError, match="does not exist"):
        run.exchange(np.zeros((2, 38)), LAYOUT.slots, inward=True)


@settings(max_examples=400)
@given(data=st.data(), kind=st.sampled_from(["ops", "products", "passes"]))
def test_any_altered_program_is_refused_or_stays_in_bounds(data, kind):
    """Each array sits between guard zones, which a run must leave alone."""
    parts = getattr(CODE, kind)
    index = data.draw(st.integers(0, len(parts) - 1))
    field = data.draw(st.sampled_from(parts[index]._fields))
    value = data.draw(st.integers(-2, 14) | st.sampled_from([-(2**31), 2**31 - 1]))
    code = SimpleNamespace(**vars(altered(kind, index, **{field: value})), buffers=CODE.buffers)
    try:
        program = engine.Program(LAYOUT, code, *PLANS)
    except ValueError:
        return
    guarded = [filled(size + 2048, 0.07) for size in program.sizes]
    state, shared, scratch = (array[1024:-1024] for array in guarded)
    run = engine.Run(program, state, shared, engine.vector_paths()[-1], 1)
    run.lead(Steps(0, 2, 0.1, 0.1, 1e8), scratch)
    assert all((a[:1024] == 0.07).all() and (a[-1024:] == 0.07).all() for a in guarded)
