"""Least squares with honest uncertainties, and the form that every result takes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from atv_core.path import Array
from atv_lab.report.plots import COLOURS, Line, Panel

_BLOCKS = 12


class Estimate(NamedTuple):
    name: str
    unit: str
    value: float | None = None
    uncertainty: float = 0.0  # One standard deviation.
    note: str = ""  # Without a value: what would reveal it.


class Findings(NamedTuple):
    estimates: list[Estimate]
    plots: Sequence[Panel] = ()


class Fit(NamedTuple):
    values: Array
    errors: Array
    fitted: Array
    residual: float


def solve(columns: Sequence[Array], target: Array) -> tuple[Array, float]:
    matrix = np.column_stack(columns)
    values = np.linalg.lstsq(matrix, target, rcond=None)[0]
    return values, float(np.mean((matrix @ values - target) ** 2))


def jackknife(estimate: Callable[[Array], Array], count: int) -> Array:
    """Scatter when each stretch of the data is left out in turn. Neighbouring samples are far from
    independent, so the textbook standard error would flatter the fit."""
    block = np.arange(count) * _BLOCKS // count
    estimates = np.array(
        [estimate(np.flatnonzero(block != left_out)) for left_out in range(_BLOCKS)]
    )
    return np.asarray(np.sqrt((_BLOCKS - 1) * estimates.var(axis=0)))


def regress(columns: Sequence[Array], target: Array) -> Fit:
    values, residual = solve(columns, target)
    errors = jackknife(lambda keep: solve([c[keep] for c in columns], target[keep])[0], len(target))
    return Fit(values, errors, np.column_stack(columns) @ values, residual)


def delayed(values: Array, seconds: float) -> Array:
    ticks = np.arange(len(values))
    return np.asarray(np.interp(ticks - seconds * 100, ticks, values))


def best_delay(
    problem: Callable[[float], tuple[Sequence[Array], Array]], low_s: float, high_s: float
) -> tuple[float, float]:
    """The delay that makes a regression fit best, and its uncertainty."""

    def search(keep: Array | slice) -> Array:
        def residual(delay: float) -> float:
            columns, target = problem(delay)
            return solve([column[keep] for column in columns], target[keep])[1]

        return np.array(
            [minimize_scalar(residual, bounds=(low_s, high_s), options={"xatol": 5e-4}).x]
        )

    # Stamps are known to about half a sample.
    scatter = float(jackknife(search, len(problem(0.0)[1]))[0])
    return float(search(slice(None))[0]), float(np.hypot(scatter, 0.005))


def fit_plot(title: str, measured: Array, fitted: Array) -> Panel:
    t = np.arange(len(measured)) / 100
    lines = [Line(t, measured, "measured"), Line(t, fitted, "fit", COLOURS[1], "--")]
    return Panel(title, lines, x_label="Samples used (s)")
