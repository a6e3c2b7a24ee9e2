"""Post-fit projections, ratios of shapes, and form factors."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import mplhep
import numpy as np
from matplotlib.axes import Axes

from .._binding.library import Doubles
from .._errors import InputError, choose
from .._histogram import Axis, axes_of, find_axis
from .._points import Points, PointsLike
from .._results import Fit
from .._tensors import Tensors
from ._style import COLOURS, DASHES, Labels, add_legend, axes_for, layers_of, styled, text_of

HATCHES = (None, "////", "....", "xxxx")


class Projector:
    """Sums a category's bins onto one of its axes. A category without axes has its bins for one."""

    def __init__(self, category: Mapping[str, Any], axis: int | str) -> None:
        bins = Axis("Bin", np.arange(-0.5, len(category["data"]), dtype=np.float64))
        axes = axes_of(category["axes"] or ()) or (bins,)
        flow = int(bool(category["axes"]) and category["flow"])
        self._shape = [len(each) + 2 * flow for each in axes]
        self._inner = tuple(slice(flow, flow + len(each)) for each in axes)
        place = find_axis(axes, axis)
        self._others = tuple(i for i in range(len(axes)) if i != place)
        self.axis = axes[place]

    def __call__(self, values: Any) -> Doubles:
        """From [bins, ...]."""
        array = np.array(values, dtype=np.float64)
        inner = array.reshape(*self._shape, *array.shape[1:])[self._inner]
        return np.asarray(inner.sum(self._others))

    @property
    def sums_bins(self) -> bool:
        return bool(self._others)


def stack(
    ax: Axes, edges: Doubles, parts: Mapping[str, Doubles], colours: Sequence[int] | None = None
) -> dict[str, Any]:
    """The first is at the bottom. What is negative, as interference can be, is stacked below 0."""
    top, bottom = np.zeros(len(edges) - 1), np.zeros(len(edges) - 1)
    entries = {}
    for index, (label, values) in zip(colours or range(len(parts)), parts.items(), strict=False):
        base = np.where(values < 0, bottom, top)
        entries[label] = ax.stairs(
            base + values,
            edges,
            baseline=base,
            fill=True,
            facecolor=COLOURS[index % len(COLOURS)],
            edgecolor="white",
            linewidth=0,
            hatch=HATCHES[index // len(COLOURS) % len(HATCHES)],
        )
        top, bottom = top + values.clip(min=0), bottom + values.clip(max=0)
    return dict(reversed(entries.items()))


def _band(fit: Fit, name: str, project: Projector) -> Doubles | None:
    """The error of the projected total. Bins are correlated, so their own errors do not give it."""
    if not project.sums_bins:
        errors = project(fit["yields"][name]["error"])
    elif fit._slopes is None or "covariance" not in fit:
        return None
    else:
        slopes = project(fit._slopes(name))
        errors = np.sqrt(np.einsum("bi,ij,bj->b", slopes, fit.covariance(), slopes).clip(0))
    return errors if np.isfinite(errors).all() and errors.any() else None


def _pulls(data: Doubles, expected: Doubles, errors: Doubles | None) -> Doubles:
    """Without errors, signed roots of the Poisson deviance: near to normal at low counts too."""
    with np.errstate(divide="ignore", invalid="ignore"):
        if errors is not None:
            return np.where(errors > 0, (data - expected) / errors, np.nan)
        deviance = 2 * (expected - data + np.where(data > 0, data * np.log(data / expected), 0))
    return np.asarray(np.sign(data - expected) * np.sqrt(deviance.clip(0)))


def _draw_data(ax: Axes, edges: Doubles, data: Doubles, errors: Doubles | None) -> Any:
    if errors is None and (data != np.round(data)).any():
        errors = np.sqrt(data)
    style = {"color": "black", "markersize": 3.5, "marker": "o", "elinewidth": 0.9}
    bars = True if errors is None else errors  # True is the Poisson interval
    return mplhep.histplot(data, edges, yerr=bars, histtype="errorbar", ax=ax, **style)[0][0]


def _draw_pull_panel(ax: Axes, edges: Doubles, pulls: Doubles) -> None:
    reach = max(3.0, 1.15 * np.abs(pulls[np.isfinite(pulls)]).max(initial=0))
    ax.stairs(pulls.clip(-reach, reach), edges, fill=True, color="0.55")
    ax.axhline(0, color="black", linewidth=0.6)
    ax.set(ylabel="Pull", ylim=(-reach, reach), xlim=(edges[0], edges[-1]))
    ax.locator_params(axis="y", nbins=3, symmetric=True)


@styled
def projection(
    fit: Fit,
    category: str | None = None,
    axis: int | str = 0,
    *,
    log: bool = False,
    labels: Labels = None,
) -> Axes:
    """A category's fitted components along one axis, stacked under the data, and their pulls.

    Returns the upper axes.
    """
    if "yields" not in fit:
        raise InputError("the fit has no yields; make it with --yields")
    name = choose("category", category, fit["yields"])
    yields = fit["yields"][name]
    project = Projector(yields, axis)
    edges, data, total = project.axis.edges, project(yields["data"]), project(yields["total"])
    parts = {text_of(key, labels): project(each) for key, each in yields["components"].items()}
    order = sorted(parts, key=lambda key: np.abs(parts[key]).sum())
    _, (upper, lower) = plt.subplots(
        2, sharex=True, height_ratios=(4, 1), figsize=(4.8, 4.4), layout="constrained"
    )
    ax: Axes = upper
    colours = [list(parts).index(key) for key in order]
    stacked = stack(ax, edges, {key: parts[key] for key in order}, colours)
    errors = np.sqrt(project(np.square(yields["data_error"]))) if "data_error" in yields else None
    entries = {"Data": _draw_data(ax, edges, data, errors)}
    entries["Fit"] = ax.stairs(total, edges, baseline=None, color="black", linewidth=0.7)
    if (error := _band(fit, name, project)) is not None:
        hatching: dict[str, Any] = {
            "fill": False,
            "hatch": "//////",
            "edgecolor": "0.25",
            "linewidth": 0,
        }
        entries["Fit error"] = ax.stairs(total + error, edges, baseline=total - error, **hatching)
    entries.update({key + " " * (key in entries): each for key, each in stacked.items()})
    ax.set(ylabel="Events / bin", yscale="log" if log else "linear")
    ax.set_title(text_of(name, labels), loc="right")
    _make_room(ax, min(0.45, 0.04 + 0.068 * ((len(entries) + 1) // 2)))
    add_legend(ax, entries, loc="upper right", ncols=2 if len(entries) < 13 else 3)
    _draw_pull_panel(lower, edges, _pulls(data, total, errors))
    lower.set_xlabel(text_of(project.axis.label, labels))
    if not yields["axes"]:
        lower.locator_params(axis="x", integer=True)
    ax.figure.align_ylabels()
    return ax


def _make_room(ax: Axes, fraction: float) -> None:
    """Leaves this fraction of the height empty at the top, for a legend."""
    low, high = ax.get_ylim()
    if ax.get_yscale() == "log":
        ax.set_ylim(low, low * (high / low) ** (1 / (1 - fraction)))
    else:
        low = min(0, ax.dataLim.y0) if ax.dataLim.y0 <= 0 else low
        ax.set_ylim(low, low + (high - low) / (1 - fraction))


@styled
def ratios(
    tensors: Tensors,
    name: str | None,
    points: PointsLike,
    axis: int | str = 0,
    *,
    normalise: bool = True,
    labels: Labels = None,
    ax: Axes | None = None,
    **choice: Any,
) -> Axes:
    """A histogram along one axis at each point, over the same at the Standard Model.

    Both have unit area, unless `normalise` is false. `choice` is a scheme, sample or cascade.
    """
    if not isinstance(points, Points):
        points = Points(points) if isinstance(points, Mapping) else Points.read(points or "")
    standard = tensors.histogram(name, **choice).project(axis)
    base, edges = standard.values(), standard.axes[0].edges
    ax = axes_for(ax)
    layers = layers_of(ax)
    ax.axhline(1, color="0.5", linewidth=0.6)
    entries = {}
    for point, histogram in zip(
        points.names, tensors.histograms(name, points, **choice), strict=False
    ):
        values = histogram.project(axis).values()
        scale = base.sum() / values.sum() if normalise else 1
        ratio = np.divide(scale * values, base, out=np.full_like(base, np.nan), where=base != 0)
        dashes = DASHES[layers.count % len(DASHES)]
        line: dict[str, Any] = {
            "color": layers.next_colour(),
            "linestyle": dashes,
            "linewidth": 1.6,
        }
        entries[text_of(point, labels)] = ax.stairs(ratio, edges, baseline=None, **line)
    ax.set_xlabel(text_of(standard.axes[0].label, labels))
    ax.set_ylabel("Shape ratio to SM" if normalise else "Ratio to SM")
    ax.set_xlim(edges[0], edges[-1])
    _make_room(ax, min(0.4, 0.03 + 0.06 * len(entries)))
    add_legend(ax, entries, loc="upper left")
    return ax


def _form_factor_label(name: str, power: int, labels: Labels) -> str:
    """Such as $A_{12}$ for A12, with its unit."""
    unit = "" if power == 0 else " [GeV]" if power == 1 else f" [GeV$^{{{power}}}$]"
    is_symbol = re.fullmatch(r"[A-Za-z][A-Za-z0-9+-]*", name)
    return text_of(name, labels, {name: f"${name[0]}_{{{name[1:]}}}$"} if is_symbol else {}) + unit


def _draw_form_factor(ax: Axes, table: Mapping[str, Any], name: str, index: int) -> Any:
    values = np.array(table["values"][name], dtype=np.float64)
    colour, dashes = COLOURS[index % len(COLOURS)], DASHES[index % len(DASHES)]
    (line,) = ax.plot(table["q2"], values, color=colour, linestyle=dashes)
    if not table["slopes"]:
        return line
    slopes = np.array([slope[name] for slope in table["slopes"].values()], dtype=np.float64)
    error = np.linalg.norm(slopes, axis=0)
    edges = (values - error, values + error)
    return ax.fill_between(table["q2"], *edges, color=colour, alpha=0.3, linewidth=0), line


@styled
def form_factors(
    *tables: Mapping[str, Any], names: Sequence[str] | None = None, labels: Labels = None
) -> Axes:
    """Results of Analysis.form_factors, with a panel for each of `names`, by default all.

    A band adds a step of 1 along each variation in quadrature: with a Covariance, that is one
    standard deviation. Returns the first axes.
    """
    if not tables or not all("q2" in table and "slopes" in table for table in tables):
        raise InputError("give form factors that depend on q2")
    powers = {name: power for table in tables for name, power in table["gev_powers"].items()}
    shown = [choose("form factor", name, powers) for name in names or powers]
    columns = len(shown) if len(shown) < 4 else 2 if len(shown) == 4 else 4
    rows = -(-len(shown) // columns)
    figure = plt.figure(figsize=(1 + 2.5 * columns, 0.7 + 2.3 * rows), layout="constrained")
    entries = {}
    for place, name in enumerate(shown, start=1):
        ax = figure.add_subplot(rows, columns, place)
        for index, table in enumerate(tables):
            if name in table["values"]:
                entries[index] = _draw_form_factor(ax, table, name, index)
        ax.margins(x=0)
        ax.set_xlabel(text_of("q2", labels))
        ax.set_ylabel(_form_factor_label(name, powers[name], labels))
    groups = [text_of(tables[index]["group"], labels) for index in entries]
    figure.legend(entries.values(), groups, loc="outside upper center", ncols=columns)
    return figure.axes[0]
