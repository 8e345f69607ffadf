"""Search an explorer's controls for a setting that reaches its goal."""

import ipywidgets as widgets
import numpy as np
from scipy.optimize import differential_evolution

# What lessons 03 to 05 give as the way to each goal of explore.poles_and_zeros.
MARKS = {
    "offset": [("zero", 1, 0), ("pole", 0.99, 0)],
    "smooth": [("pole", 0.6, 0)],
    "hum": [("zero", 1, 60), ("pole", 0.99, 60)],
}


def positions(control):
    """Return every value that a student can give a control with the mouse."""
    if hasattr(control, "options"):
        return list(control._options_values)
    if isinstance(control, widgets.Checkbox):
        return [False, True]
    if not hasattr(control, "step"):
        return [control.value]
    count = int((control.max - control.min) / control.step + 1e-6) + 1
    return [round(control.min + n * control.step, 10) for n in range(count)]


def distance(goal):
    """Return 0 for a goal that is reached, and otherwise more the further off it is."""
    misses = [target.excess / (abs(target.limit) or 1) for target in goal.targets] or [np.nan]
    return float(np.nan_to_num(np.log1p(misses), nan=1e3, posinf=1e3).sum())


def assert_worth_reaching(explorer):
    """The goal is not met at the start, and can be met without panning or zooming."""
    assert not explorer.goal.reached, f"Met at the start. {explorer.goal}"
    if hasattr(explorer, "_plane"):  # adding a mark is no setting of a control, to be searched
        keys = ("kind", "radius", "hertz")
        placed = [dict(zip(keys, mark, strict=True)) for mark in MARKS[explorer._goal_name]]
        explorer._plane.marks = placed
        assert explorer.goal.reached, explorer.goal
        return placed
    controls = explorer._parameters
    options = [positions(control) for control in controls.values()]
    for control in controls.values():
        control.unobserve(explorer._on_change, "value")  # painting would take most of the time

    def try_out(indices):
        for control, values, index in zip(controls.values(), options, indices, strict=True):
            control.value = values[int(index)]
        explorer._update()
        return distance(explorer.goal)

    best = differential_evolution(
        try_out,
        [(0, len(values) - 1) for values in options],
        integrality=True,
        strategy="rand1bin",
        popsize=10,
        maxiter=60,
        tol=0,
        polish=False,
        rng=0,
        callback=lambda intermediate_result: intermediate_result.fun == 0,
    )
    try_out(best.x)
    setting = {name: control.value for name, control in controls.items()}
    assert explorer.goal.reached, f"The nearest setting found is {setting}. {explorer.goal}"
    return setting
