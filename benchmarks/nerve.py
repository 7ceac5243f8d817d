"""The time to carry the nerve pulse to T = 50 with an error of 1e-8, beside rkstiff.

Every method gets the fewest steps, or the loosest tolerance, that hindsight can find. Our times
are those of the whole call. rkstiff's fixed steppers have their coefficients ready beforehand.
"""

import logging
from functools import partial

from timing import Timings, pin_to_one_core, report

pin_to_one_core()

import numpy as np  # noqa: E402
from rkstiff_peer import ADAPTIVE, FIXED, Peer  # noqa: E402

import goodboussinesq as gb  # noqa: E402

T_END, GOAL = 50.0, 1e-8
PULSE = gb.problems.nerve_pulse(gb.Grid(256, (-50, 50)))
EXACT = PULSE.exact(T_END).z


def error(frame) -> float:
    """The largest error in z, relative to the height of the pulse."""
    return np.abs(frame[0] - EXACT).max() / EXACT.max()


def cheapest(task_for, easy: float, factor: float):
    """The task for the first setting beyond `easy` that meets the goal, and that setting.

    The task is None if it runs out of time first.
    """
    for stride in factor**8, factor:
        while (frame := task_for(easy * stride)()) is not None and not error(frame) <= GOAL:
            easy *= stride
        if frame is None:
            return None, easy
    return task_for(easy * factor), easy * factor


def fixed_step(scheme: str, steps: float):
    def run():
        integrator = gb.Integrator(PULSE.grid, T_END / int(steps), scheme, equation=PULSE.equation)
        return integrator.solve(PULSE.z0, PULSE.zt0, T_END).frame(-1)[1:]

    return run


def to_tolerance():
    solution = gb.solve(PULSE.grid, PULSE.z0, PULSE.zt0, T_END, tol=GOAL, equation=PULSE.equation)
    return solution.frame(-1)[1:]


def main() -> None:
    logging.disable(logging.INFO)
    peer, tasks, details = Peer(PULSE), {}, {}
    for name in "etdrk4", "rkn4", "rkn6":
        tasks[name], steps = cheapest(partial(fixed_step, name), 50, 1.04)
        details[name] = f"{int(steps)} steps"
    ours = list(tasks)
    for name in FIXED:
        tasks[name], steps = cheapest(
            lambda s, m=name: peer.fixed_runner(m, int(s), T_END), 99, 1.04
        )
        details[name] = f"{int(steps)} steps"
    for name in ADAPTIVE:
        tasks[name], epsilon = cheapest(
            lambda e, m=name: partial(peer.adaptive, m, e, 2, T_END), 1e-4, 0.8
        )
        details[name] = f"epsilon = {epsilon:.1e}"
        if tasks[name] is None:
            del tasks[name]
            print(f"{name} takes more than 2 s.")
    tasks["gb.solve"], details["gb.solve"] = to_tolerance, "tol = 1e-8, with its search"

    timings = Timings(tasks, rounds=5)
    for name, result in timings.results.items():
        detail = f"{details[name]}, error {error(result):.1e}"
        report(f"{name}, ms", 1e3 * timings.median(name), detail=detail)
    best = timings.fastest(*tasks.keys() & {*FIXED, *ADAPTIVE})
    for name in timings.fastest(*ours), "gb.solve":
        report(f"rkstiff's {best} against {name}", timings.ratio(best, name))


if __name__ == "__main__":
    main()
