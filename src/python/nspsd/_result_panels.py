"""The panels that a result file can fill."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, ScalarFormatter

from ._arrays import Array
from ._figure import BLUE, COLOURS, GREEN, GREY, ORANGE, PINK, RED, Panel, literal
from .files import Results

SWEEPABLE = ("ridge", "margin", "rank_tol")
STATUS_COLOURS = {
    "optimal": BLUE,
    "unattained": GREEN,
    "uncertified": PINK,
    "iteration_limit": ORANGE,
    "time_limit": GREY,
    "invalid": RED,
}
LARGEST_SPECTRUM = 4000  # beyond this order, eigenvalues take too long for a picture
MOST_POINTS = 3000
MOST_BARS = 10


def result_panels(results: Results) -> list[Panel]:
    summary, attributes = results.summary, results.attributes
    solved = summary["status"] != "invalid"
    order = summary["n"]
    if attributes.get("factored"):
        order = np.minimum(order, 2 * summary["m"])
    panels: list[Panel] = []
    if attributes.get("history") and (rows := few(solved & (summary["iterations"] > 0))):
        panels.append(partial(draw_convergence, results, rows))
    if solved.any():
        panels += [partial(draw_sweep, results, name) for name in swept_options(results)]
    if rows := few(solved & (order <= LARGEST_SPECTRUM)):
        panels.append(partial(draw_spectrum, results, rows))
    if len(results.rows) > 1 or len(np.unique(summary["index"])) > 1 or not panels:
        panels += [partial(draw_times, results), partial(draw_statuses, results)]
    return panels


def spread(rows: Array, most: int) -> Array:
    return rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).round().astype(int)]


def few(eligible: Array) -> list[int]:
    """As many rows as there are colours, from all over the file."""
    return [int(row) for row in spread(np.flatnonzero(eligible), len(COLOURS))]


def row_label(results: Results, row: int, without: str = "") -> str:
    summary = results.summary
    path = summary["path"][row]
    indices = summary["index"][results.rows[path].start : results.rows[path].stop]
    name = literal(path) if len(results.rows) > 1 else ""
    words = [name + (f"[{summary['index'][row]}]" if indices.any() else "")]
    words += [f"{key} {summary[key][row]:.4g}" for key in swept_options(results) if key != without]
    return " ".join(words).strip()


def swept_options(results: Results) -> list[str]:
    """Every run has a column for the ridge, but only a sweep has a list for an attribute."""
    return [name for name in SWEEPABLE if np.size(results.attributes.get(name, 0)) > 1]


def draw_convergence(results: Results, rows: list[int], axes: Axes) -> None:
    for row in rows:
        objective, gap = results.history(row)
        shown = np.flatnonzero((objective > 0) & (gap > 0))
        relative = gap[shown] / objective[shown]
        axes.plot(
            shown + 1,
            relative,
            marker=".",
            markevery=[-1] if len(shown) else None,
            label=row_label(results, row),
        )
    if tol := results.attributes.get("tol"):
        axes.axhline(tol, color=GREY, linestyle=":", label="tolerance")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(title="Convergence", xlabel="iteration", ylabel="gap / objective", yscale="log")


def sweep_curves(results: Results, name: str) -> list[Array]:
    """For a few problems and settings of the other options, the rows along which `name` varies."""
    summary = results.summary
    fixed = ["path", "index", *(other for other in swept_options(results) if other != name)]
    curves: dict[int, Array] = {}
    for row in few(summary["status"] != "invalid"):
        rows = np.flatnonzero(np.all([summary[key] == summary[key][row] for key in fixed], axis=0))
        curves[rows[0]] = rows[np.argsort(summary[name][rows])]
    return list(curves.values())


def scale_for(values: Array) -> dict[str, Any]:
    """Logarithmic for values that span decades, with room for a zero."""
    positive = values[values > 0]
    if len(positive) == 0 or positive.max() < 30 * positive.min():
        return {"value": "linear"}
    if (values <= 0).any():
        return {"value": "symlog", "linthresh": 10 ** np.floor(np.log10(positive.min()))}
    return {"value": "log"}


def draw_sweep(results: Results, name: str, axes: Axes) -> None:
    summary = results.summary
    holdout = summary.get("holdout_residual")
    curves = sweep_curves(results, name)
    for rows, colour in zip(curves, COLOURS, strict=False):
        values, label = summary[name][rows], row_label(results, rows[0], without=name)
        axes.plot(values, summary["residual"][rows], ".-", color=colour, label=label or "fitted")
        if holdout is not None and np.isfinite(holdout[rows]).any():
            best = np.nanargmin(holdout[rows])
            axes.plot(values, holdout[rows], "--", color=colour, marker="o", markevery=[best])
    if holdout is not None:
        axes.plot([], [], "--o", color=GREY, label="held out, and its least")
    axes.set_xscale(**scale_for(summary[name]))
    axes.set_yscale(**scale_for(summary["residual"][np.concatenate(curves)]))
    axes.set(title=f"Sweep of {name}", xlabel=name, ylabel="residual")


def spectrum(results: Results, row: int) -> Array:
    """The eigenvalues of A + A*, largest first; for factors, those on the range of Q."""
    if not results.attributes.get("factored"):
        A = results.A(row)
        return np.linalg.eigvalsh(A + A.conj().T)[::-1]
    Q, M, shift = results.factors(row)
    R = np.linalg.qr(Q)[1]
    return np.asarray(np.linalg.eigvalsh(R @ (M + M.conj().T) @ R.conj().T)[::-1] + 2 * shift)


def draw_spectrum(results: Results, rows: list[int], axes: Axes) -> None:
    spectra = [spectrum(results, row) for row in rows]
    for row, values in zip(rows, spectra, strict=True):
        style = ".-" if len(values) <= 40 else "-"
        axes.plot(np.arange(1, len(values) + 1), values, style, label=row_label(results, row))
    sizes = np.abs(np.concatenate(spectra))
    nonzero = sizes[sizes > 1e-11 * sizes.max()]
    if len(nonzero) and nonzero.max() > 100 * np.median(nonzero):
        axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(np.quantile(nonzero, 0.1))))
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if max(map(len, spectra)) > 10 * min(map(len, spectra)):
        axes.set_xscale("log")
    axes.set(title="Spectrum of A + A*", xlabel="number", ylabel="eigenvalue")


def draw_times(results: Results, axes: Axes) -> None:
    summary = results.summary
    n, seconds = summary["n"], summary["seconds"]
    for status, colour in STATUS_COLOURS.items():
        rows = np.flatnonzero((summary["status"] == status) & (seconds > 0) & (n > 0))
        if len(rows := spread(rows, MOST_POINTS)):
            axes.loglog(n[rows], seconds[rows], "o", color=colour, alpha=0.5, ms=4, label=status)
    sizes = np.unique(n[n > 0])
    if len(sizes) <= MOST_BARS:
        axes.set_xticks(sizes)
    else:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.xaxis.set_major_formatter(ScalarFormatter())
    axes.set(title="Time by size", xlabel="n", ylabel="seconds for one solve")


def draw_statuses(results: Results, axes: Axes) -> None:
    n = results.summary["n"]
    sizes = np.unique(n)
    bins = np.array_split(sizes, min(len(sizes), MOST_BARS)) if len(sizes) else []
    labels = [f"{part[0]}" if len(part) == 1 else f"{part[0]}–\n{part[-1]}" for part in bins]
    which = np.searchsorted([part[-1] for part in bins], n)
    bottom = np.zeros(len(bins))
    for status, colour in STATUS_COLOURS.items():
        counts = np.bincount(which[results.summary["status"] == status], minlength=len(bins))
        if counts.any():
            axes.bar(labels, counts, width=0.6, bottom=bottom, color=colour, label=status)
            bottom += counts
    axes.set_xlim(-0.8, len(bins) - 0.2)
    axes.grid(False, axis="x")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(title="Status by size", xlabel="n", ylabel="solves")
