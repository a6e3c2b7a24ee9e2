"""Confidence regions, profiles, ellipses and impacts."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.legend_handler import HandlerTuple
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .._binding.library import Doubles
from .._errors import InputError, choose, warn
from .._results import Fit, Scan, Toys
from ._style import COLOURS, DASHES, Labels, add_legend, axes_for, layers_of, styled, text_of, tint

LEVELS = {"68": math.erf(math.sqrt(0.5)), "95": 0.95, "99": 0.99}
RISES_2D = [-2 * math.log(1 - level) for level in LEVELS.values()]
RISES_1D = [NormalDist().inv_cdf((1 + level) / 2) ** 2 for level in LEVELS.values()]
STRENGTHS = (1.0, 0.55, 0.25)
BEST_FIT: dict[str, Any] = {"marker": "o", "color": "black", "markersize": 3, "linestyle": ""}
TRUTH: dict[str, Any] = {
    "marker": "*",
    "markerfacecolor": "white",
    "markeredgecolor": "black",
    "markeredgewidth": 0.8,
    "markersize": 13,
    "linestyle": "",
}


def _rise(study: Scan | Toys, names: Sequence[str]) -> Doubles:
    """Above the minimum, along these axes and least over the others.

    For toys, it is the rise that Wilks' theorem would give their p-value.
    """
    if study["shard_count"] > 1:
        raise InputError("this is one shard; merge them all first")
    if study["status"].get("not_converged"):
        warn(f"{study['status']['not_converged']} of the fits behind this figure did not converge")
    if isinstance(study, Toys):
        p = np.nan_to_num(study.array("p_value"), nan=1).clip(min(1e-3, 0.5 / study["toys"]))
        deviation = np.vectorize(NormalDist().inv_cdf)
        rise = -2 * np.log(p) if len(study.axes) > 1 else deviation(p / 2) ** 2
    else:
        rise = study.twice_nll - min(_best_fit(study)["twice_nll"], np.nanmin(study.twice_nll))
    kept = [list(study.axes).index(name) for name in names]
    rest = [i for i in range(rise.ndim) if i not in kept]
    return np.asarray(np.fmin.reduce(rise.transpose(rest + kept), tuple(range(len(rest)))))


def _best_fit(study: Scan | Toys) -> Mapping[str, Any]:
    best: Mapping[str, Any] = study.get("best_fit") or study["lowest_point"]
    return best


def _shades(colour: str, levels: Sequence[str]) -> list[Any]:
    return [tint(colour, dict(zip(LEVELS, STRENGTHS, strict=True))[level]) for level in levels]


def _finish_plane(
    ax: Axes,
    names: Sequence[str],
    points: tuple[Sequence[float], Sequence[float] | None],
    entry: tuple[str | None, str],
    labels: Labels,
    shown: Sequence[str] = tuple(LEVELS),
) -> None:
    """Marks the best fit and the truth, and adds the labels and the legend."""
    (best, truth), (label, colour) = points, entry
    levels = ", ".join(shown) + "% CL"
    patches = tuple(Patch(facecolor=shade) for shade in _shades(colour, shown))
    entries: dict[str, Any] = {levels if label is None else text_of(label, labels): patches}
    entries["Best fit"] = ax.plot(*best, **BEST_FIT, zorder=5)[0]
    if truth is not None:
        entries["Truth"] = ax.plot(*truth, **TRUTH, zorder=4)[0]
    ax.set(xlabel=text_of(names[0], labels), ylabel=text_of(names[1], labels))
    known = layers_of(ax).entries
    markers: dict[str, Any] = {key: known.pop(key) for key in ("Best fit", "Truth") if key in known}
    regions = {key: entries.pop(key) for key in list(entries)[:1]}
    add_legend(
        ax,
        {**regions, **markers, **entries},
        title=None if label is None else levels,
        title_fontsize=plt.rcParams["legend.fontsize"],
        alignment="left",
        handler_map={tuple: HandlerTuple(None, pad=0)},
    )


def _point(values: Mapping[str, float] | None, names: Sequence[str]) -> list[float] | None:
    return None if values is None else [values[choose("truth", name, values)] for name in names]


@styled
def regions(
    scan: Scan | Toys,
    x: str | None = None,
    y: str | None = None,
    *,
    truth: Mapping[str, float] | None = None,
    label: str | None = None,
    labels: Labels = None,
    ax: Axes | None = None,
) -> Axes:
    """The 68%, 95% and 99% regions in two axes of a scan, or of a grid of toys."""
    if len(scan.axes) < 2 or (x is not None and x == y):
        raise InputError("regions need two axes; profile draws one")
    others = (name for name in scan.axes if name not in (x, y))
    names = [choose("axis", name or next(others), scan.axes) for name in (x, y)]
    grid = [scan.axes[name] for name in names]
    # Contours are not drawn beside an infinite value, where the model is impossible.
    rise = np.minimum(_rise(scan, names), 1e6).T
    if min(rise.shape) < 2:
        raise InputError("regions need at least two points along each axis")
    ax = axes_for(ax)
    colour = layers_of(ax).next_colour()
    shown = [level for level in LEVELS if level in scan.get("levels", LEVELS)]
    rises = [-2 * math.log(1 - LEVELS[level]) for level in shown]
    ax.contourf(*grid, rise, levels=[-1, *rises], colors=_shades(colour, shown))
    ax.contour(*grid, rise, levels=rises, colors=[colour], linewidths=0.6, zorder=3)
    best = [_best_fit(scan)["values"][name] for name in names]
    _finish_plane(ax, names, (best, _point(truth, names)), (label, colour), labels, shown)
    return ax


@styled
def ellipses(
    fit: Fit,
    x: str,
    y: str,
    *,
    truth: Mapping[str, float] | None = None,
    label: str | None = None,
    labels: Labels = None,
    ax: Axes | None = None,
) -> Axes:
    """The same regions from a fit's covariance, of two parameters or two derived quantities."""
    covariance = fit.covariance(x, y)
    if not np.isfinite(covariance).all():
        raise InputError(f"'{x}' and '{y}' have no covariance; draw the regions of a scan")
    derived = fit.get("derived", {})
    entries = derived if x in derived and y in derived else fit["parameters"]
    best = [entries[x]["value"], entries[y]["value"]]
    variances, directions = np.linalg.eigh(covariance)
    angles = np.linspace(0, 2 * np.pi, 361)
    outline = directions * np.sqrt(variances.clip(0)) @ np.array([np.cos(angles), np.sin(angles)])
    ax = axes_for(ax)
    colour = layers_of(ax).next_colour()
    for rise, strength in reversed(list(zip(RISES_2D, STRENGTHS, strict=False))):
        edge = np.array(best)[:, None] + math.sqrt(rise) * outline
        ax.fill(*edge, facecolor=tint(colour, strength), linewidth=0)
        ax.plot(*edge, color=colour, linewidth=0.6, zorder=3)
    ax.margins(0.35)
    _finish_plane(ax, (x, y), (best, _point(truth, (x, y))), (label, colour), labels)
    return ax


@styled
def profile(
    scan: Scan,
    x: str | None = None,
    *,
    truth: Mapping[str, float] | None = None,
    label: str | None = None,
    labels: Labels = None,
    ax: Axes | None = None,
) -> Axes:
    """The rise of -2 ln L along an axis of a scan, by default the first."""
    if not isinstance(scan, Scan):
        raise InputError("a profile needs a scan")
    name = choose("axis", x or next(iter(scan.axes)), scan.axes)
    values, rise = scan.axes[name], _rise(scan, [name])
    ax = axes_for(ax)
    layers = layers_of(ax)
    if layers.count == 0:
        for level, height in zip(LEVELS, RISES_1D, strict=False):
            ax.axhline(height, color="0.6", linewidth=0.6, linestyle=":")
            place = ax.get_yaxis_transform()
            ax.text(1.01, height, f"{level}%", transform=place, va="center", size="small")
    dashes = DASHES[layers.count % len(DASHES)]
    (line,) = ax.plot(values, rise, color=layers.next_colour(), linestyle=dashes)
    entries = {} if label is None else {text_of(label, labels): line}
    for value in _point(truth, [name]) or ():
        entries["Truth"] = ax.axvline(value, color="black", linewidth=0.8, linestyle="--")
    ax.margins(x=0)
    ax.set(xlabel=text_of(name, labels), ylabel=r"$-2\,\Delta\ln L$", ylim=(0, 10))
    add_legend(ax, entries, frameon=True, edgecolor="none", framealpha=0.9)
    return ax


def _draw_impacts(ax: Axes, shifts: Sequence[Mapping[str, Any]], target: str) -> dict[str, Any]:
    rows = np.arange(len(shifts))
    entries = {}
    for key, sign, colour, offset in (
        ("up", "+", COLOURS[0], -0.18),
        ("down", "-", COLOURS[1], 0.18),
    ):
        sizes = np.array([shift.get(key) for shift in shifts], dtype=float)
        bars = ax.barh(rows + offset, sizes, height=0.36, color=colour)
        entries[rf"$\hat\theta {sign} \sigma_\theta$"] = bars
    reach = 1.1 * max(map(abs, ax.get_xlim()))
    ax.axvline(0, color="black", linewidth=0.6)
    ax.locator_params(axis="x", nbins=4)
    ax.set(xlabel=f"Shift of {target}", xlim=(-reach, reach))
    return entries


def _draw_pulls(ax: Axes, parameters: Sequence[Mapping[str, Any]]) -> Line2D:
    pulls, widths = (
        np.array([entry.get(key) for entry in parameters], dtype=float)
        for key in ("pull", "constraint")
    )
    ax.axvspan(-1, 1, color="0.9", linewidth=0)
    ax.axvline(0, color="0.5", linewidth=0.6)
    drawn = ax.errorbar(pulls, np.arange(len(pulls)), xerr=widths, linewidth=1, **BEST_FIT)
    for row, entry in enumerate(parameters):
        if "pull" not in entry:
            ax.text(
                0,
                row,
                "unconstrained",
                ha="center",
                va="center",
                size="x-small",
                bbox={"color": "0.9", "pad": 1},
            )
    reach = np.nanmax([2.3, *(1.1 * (np.abs(pulls) + np.nan_to_num(widths)))])
    ax.set(xlabel=r"Pull $(\hat\theta - \theta_0)\,/\,\Delta\theta$", xlim=(-reach, reach))
    return drawn.lines[0]


@styled
def impacts(fit: Fit, *, most: int = 25, labels: Labels = None) -> Axes:
    """The pulls of the `most` parameters that matter most, beside their impacts.

    Without a fit with impacts=NAME, the largest pulls alone. Returns the axes of the pulls.
    """
    parameters, ranking = fit["parameters"], fit.get("impacts")
    pulled = [name for name in parameters if "pull" in parameters[name]]
    pulled.sort(key=lambda name: -abs(parameters[name]["pull"]))
    names = list(ranking["of"] if ranking else pulled)[:most]
    if not names:
        raise InputError("the fit has neither constrained parameters nor impacts")
    size = (6.6 if ranking else 4.4, 1.2 + 0.27 * len(names))
    figure, panels = plt.subplots(
        1, 2 if ranking else 1, sharey=True, squeeze=False, figsize=size, layout="constrained"
    )
    ax: Axes = panels[0, 0]
    entries = {"Pull and its error": _draw_pulls(ax, [parameters[name] for name in names])}
    if ranking:
        shifts = [ranking["of"][name] for name in names]
        entries.update(_draw_impacts(panels[0, 1], shifts, text_of(ranking["on"], labels)))
    ax.set_yticks(range(len(names)), [text_of(name, labels) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
    for panel in panels[0]:
        panel.tick_params(axis="y", which="both", length=0)
    figure.legend(entries.values(), entries, loc="outside upper right", ncols=3)
    return ax
