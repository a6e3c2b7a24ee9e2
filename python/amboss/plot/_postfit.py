"""A fit's components under its data: projections, whole or in slices of another axis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any

import matplotlib.pyplot as plt
import mplhep
import numpy as np
from matplotlib.axes import Axes

from .._binding.library import Doubles
from .._errors import InputError, choose
from .._histogram import Axis, axes_of, find_axis
from .._results import Fit
from ._style import COLOURS, Labels, add_legend, make_room, styled, text_of

HATCHES = (None, "////", "....", "xxxx")
MOST_SLICES = 36

Groups = Mapping[str, str | Sequence[str]] | None


class Projector:
    """Sums a category's bins onto one of its axes, all of them or those in one bin of another.

    A category without axes has its bins for one.
    """

    def __init__(
        self, category: Mapping[str, Any], axis: int | str, across: int | str | None = None
    ) -> None:
        bins = Axis("Bin", np.arange(-0.5, len(category["data"]), dtype=np.float64))
        axes = axes_of(category["axes"] or ()) or (bins,)
        flow = int(bool(category["axes"]) and category["flow"])
        self._shape = [len(each) + 2 * flow for each in axes]
        self._inner = tuple(slice(flow, flow + len(each)) for each in axes)
        self._kept = [find_axis(axes, each) for each in (axis, across) if each is not None]
        if len(set(self._kept)) < len(self._kept):
            raise InputError("the slices need another axis than the one that is drawn")
        self.axis = axes[self._kept[0]]
        self.across = None if across is None else axes[self._kept[1]]
        self.sums_bins = len(self._kept) < len(axes)
        self.key = ",".join(map(str, sorted(self._kept)))
        self.slice = 0

    def __call__(self, values: Any) -> Doubles:
        """From [bins, ...]."""
        array = np.array(values, dtype=np.float64)
        inner = array.reshape(*self._shape, *array.shape[1:])[self._inner]
        others = tuple(i for i in range(len(self._shape)) if i not in self._kept)
        return self._pick(inner.sum(others))

    def pick(self, summed: Any) -> Doubles:
        """From a flat list that is already summed onto the axes of `key`."""
        shape = [self._inner[i].stop - self._inner[i].start for i in sorted(self._kept)]
        return self._pick(np.array(summed, dtype=np.float64).reshape(shape))

    def _pick(self, array: Doubles) -> Doubles:
        if self.across is None:
            return array
        return np.asarray(array.take(self.slice, int(self._kept[0] < self._kept[1])))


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


def _group_of(component: str, groups: Groups) -> str:
    """A blinded component is pooled as "HOST + OWN", and goes where its host does."""
    host, *hidden = component.split(" + ")
    for label, patterns in (groups or {}).items():
        for pattern in [patterns] if isinstance(patterns, str) else patterns:
            if component == pattern or (fnmatchcase(component, pattern) and not hidden):
                return label
    if not hidden:
        return component
    return " + ".join(dict.fromkeys(_group_of(each, groups) for each in (host, *hidden)))


def _palette(fit: Fit, groups: Groups) -> list[str]:
    """The groups of all categories, so that each has one colour throughout."""
    names = [name for category in fit["yields"].values() for name in category["components"]]
    known = [part for name in names for part in (name, *name.split(" + "))]
    for patterns in (groups or {}).values():
        for pattern in [patterns] if isinstance(patterns, str) else patterns:
            if not any(name == pattern or fnmatchcase(name, pattern) for name in known):
                choose("component", pattern, known)
    return list(dict.fromkeys(_group_of(name, groups) for name in names))


def _simulation_variance(yields: Mapping[str, Any], project: Projector) -> Doubles:
    errors = yields.get("simulation_error", np.zeros(len(yields["data"])))
    return project(np.square(np.array(errors, dtype=np.float64)))


def _band(yields: Mapping[str, Any], project: Projector) -> Doubles | None:
    """The error of the projected total: that of the fit, and that of the simulation."""
    if not project.sums_bins:
        errors = project(yields["error"])
    elif "projected_errors" in yields:
        errors = project.pick(yields["projected_errors"][project.key])
    else:
        return None
    errors = np.sqrt(np.square(errors) + _simulation_variance(yields, project))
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


def _draw_panel(
    axes: Sequence[Axes],
    yields: Mapping[str, Any],
    project: Projector,
    palette: list[str],
    groups: Groups,
    labels: Labels,
) -> dict[str, Any]:
    """Returns the entries of the legend."""
    ax, lower = axes
    edges, data, total = project.axis.edges, project(yields["data"]), project(yields["total"])
    parts: dict[str, Any] = {}
    for name, values in yields["components"].items():
        group = _group_of(name, groups)
        parts[group] = parts.get(group, 0) + np.array(values, dtype=np.float64)
    order = sorted(parts, key=lambda key: np.abs(parts[key]).sum())
    shown = {text_of(key, labels): project(parts[key]) for key in order}
    stacked = stack(ax, edges, shown, [palette.index(key) for key in order])
    errors = np.sqrt(project(np.square(yields["data_error"]))) if "data_error" in yields else None
    entries = {"Data": _draw_data(ax, edges, data, errors)}
    entries["Fit"] = ax.stairs(total, edges, baseline=None, color="black", linewidth=0.7)
    if (error := _band(yields, project)) is not None:
        hatching: dict[str, Any] = {"hatch": "//////", "edgecolor": "0.25", "linewidth": 0}
        entries["Fit error"] = ax.stairs(
            total + error, edges, baseline=total - error, fill=False, **hatching
        )
    entries.update({key + " " * (key in entries): each for key, each in stacked.items()})
    with np.errstate(divide="ignore", invalid="ignore"):
        widening = np.sqrt(1 + np.nan_to_num(_simulation_variance(yields, project) / total))
    _draw_pull_panel(lower, edges, _pulls(data, total, errors) / widening)
    lower.set_xlabel(text_of(project.axis.label, labels))
    if not yields["axes"]:
        lower.locator_params(axis="x", integer=True)
    ax.set_ylabel("Events / bin")
    return entries


def _slice_axes(count: int) -> list[tuple[Axes, Axes]]:
    if count > MOST_SLICES:
        raise InputError(f"that axis has {count} bins, and at most {MOST_SLICES} slices are drawn")
    columns = count if count < 4 else 2 if count == 4 else 3 if count < 10 else 4
    rows = -(-count // columns)
    figure = plt.figure(figsize=(3.7 * columns, 0.9 + 3.1 * rows), layout="constrained")
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=(4, 1) * rows)
    pairs = []
    for row, column in (divmod(index, columns) for index in range(count)):
        upper = figure.add_subplot(grid[2 * row, column])
        upper.tick_params(labelbottom=False)
        pairs.append((upper, figure.add_subplot(grid[2 * row + 1, column], sharex=upper)))
    return pairs


@styled
def projection(
    fit: Fit,
    category: str | None = None,
    axis: int | str = 0,
    *,
    slices: int | str | None = None,
    groups: Groups = None,
    log: bool = False,
    labels: Labels = None,
) -> Axes:
    """A category's fitted components along one axis, stacked under the data, and their pulls.

    `slices` is another axis, each of whose bins gets a panel. `groups` maps a label to the
    components, or patterns such as "Dstst*", that are drawn as one. Returns the first upper axes.
    """
    if "yields" not in fit:
        raise InputError("the fit has no yields; make it with --yields")
    name = choose("category", category, fit["yields"])
    yields = fit["yields"][name]
    project, palette = Projector(yields, axis, slices), _palette(fit, groups)
    blind = any(entry.get("blinded") for entry in fit["parameters"].values())
    title = text_of(name, labels) + (" (blinded)" if blind else "")
    if project.across is None:
        _, (ax, lower) = plt.subplots(
            2, sharex=True, height_ratios=(4, 1), figsize=(4.8, 4.4), layout="constrained"
        )
        entries = _draw_panel((ax, lower), yields, project, palette, groups, labels)
        ax.set_yscale("log" if log else "linear")
        ax.set_title(title, loc="right")
        make_room(ax, min(0.45, 0.04 + 0.068 * ((len(entries) + 1) // 2)))
        add_legend(ax, entries, loc="upper right", ncols=2 if len(entries) < 13 else 3)
        ax.figure.align_ylabels()
        first: Axes = ax
        return first
    pairs, edges = _slice_axes(len(project.across)), project.across.edges
    for project.slice, pair in enumerate(pairs):
        entries = _draw_panel(pair, yields, project, palette, groups, labels)
        pair[0].set_yscale("log" if log else "linear")
        low, high = edges[project.slice : project.slice + 2]
        across = text_of(project.across.label, labels)
        pair[0].set_title(f"{across} from {low:.4g} to {high:.4g}", loc="right")
        make_room(pair[0], 0.03)
    figure = pairs[0][0].figure
    columns = min(len(entries), 4 if len(pairs) > 1 else 2)
    legend = figure.legend(
        entries.values(),
        ["."] * len(entries),
        loc="outside upper center",
        ncols=columns,
        title=title,
    )
    for text, label in zip(legend.get_texts(), entries, strict=False):
        text.set_text(label)
    figure.align_ylabels()
    return pairs[0][0]
