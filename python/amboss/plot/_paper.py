"""The four figures of section 2 of arXiv:2002.00020, from the folder that demo.sh fills."""

from __future__ import annotations

import csv
import os
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from matplotlib.legend_handler import HandlerTuple
from matplotlib.patches import Patch

from .._model import Model
from .._points import Points
from .._results import read
from .._tensors import Tensors
from ._distributions import ratios
from ._inference import ellipses, regions
from ._postfit import Projector, stack
from ._style import DASHES, STYLE, layers_of, save, text_of

R2 = r"S_{qLlL} = 8\,T_{qLlL}"
# The paper's text does not give the working points of its Figs. 1 and 2.
WORKING_POINTS = {
    "r2": (0.25 + 0.25j, rf"${R2} = 0.25 + 0.25i$"),
    "tensor": (0.3 + 0j, r"$T_{qLlL} = 0.3$"),
    "vector": (-0.5 + 0j, r"$V_{qRlL} = -0.5$"),
}
TRUTHS = {
    "2hdm": (-2 + 0j, "S_{qRlL}", r"2HDM, $S_{qRlL} = -2$"),
    "2hdm_imaginary": (0.75j, "S_{qRlL}", r"2HDM, $S_{qRlL} = 0.75i$"),
    "r2": (0.25 + 0.25j, "S_{qLlL}", rf"$R_2$, ${R2} = 0.25 + 0.25i$"),
}
MODELS = {
    "r2": ("S_{qLlL}", rf"$R_2$ leptoquark, ${R2}$"),
    "tensor": ("T_{qLlL}", "Left-handed tensor"),
    "vector": ("V_{qRlL}", "Right-handed vector"),
}
DECAYS = {
    "background": "Background",
    "D_tau": r"$B \to D\tau\nu$",
    "Dst_tau": r"$B \to D^{\!\ast\!\!}\tau\nu$",
    "D_e": r"$B \to D\ell\nu$",
    "Dst_e": r"$B \to D^{\!\ast\!\!}\ell\nu$",
}
MESONS = ("D", r"D^{\!\ast\!\!}")
VARIABLES = [text_of(name, None) for name in ("p_lepton_star", "m2_miss")]


def _panels(
    rows: int, columns: int, size: tuple[float, float], **sharing: Any
) -> tuple[Figure, Any]:
    return plt.subplots(rows, columns, figsize=size, layout="constrained", **sharing)


def _one_legend(figure: Figure, panels: Iterable[Any], columns: int, **settings: Any) -> None:
    """Gathers the panels' legends above them."""
    entries = {}
    for ax in panels:
        entries.update(layers_of(ax).entries)
        if ax.get_legend():
            ax.get_legend().remove()
    figure.legend(
        entries.values(),
        entries,
        loc="outside upper center",
        ncols=columns,
        fontsize=11,
        handler_map={tuple: HandlerTuple(None, pad=0)},
        **settings,
    )


def _coupling_labels(symbol: str) -> dict[str, str]:
    return {"re": rf"Re ${symbol}$", "im": rf"Im ${symbol}$"}


def shapes(folder: Path) -> Figure:
    tensors = Tensors(folder / "tensors.h5")
    (r2, _), (tensor, _), (vector, _) = WORKING_POINTS.values()
    columns = {"S_qLlL": [r2, 0, 0], "T_qLlL": [r2 / 8, tensor, 0], "V_qRlL": [0, 0, vector]}
    points = Points(columns, names=list(WORKING_POINTS))
    labels = {name: label for name, (_, label) in WORKING_POINTS.items()}
    figure, panels = _panels(2, 2, (7.2, 5.4), sharex="col")
    for (row, axis), ax in np.ndenumerate(panels):
        category = ("D", "Dst")[row]
        ratios(tensors, category, points, axis, sample=f"{category}_tau", labels=labels, ax=ax)
        ax.text(0.05, 0.94, DECAYS[f"{category}_tau"], transform=ax.transAxes, va="top")
        ax.set_xlabel(VARIABLES[axis] if row else "")
        ax.set_ylabel("" if axis else ax.get_ylabel())
    _one_legend(figure, panels.flat, 3)
    return figure


def asimov_data(folder: Path) -> Figure:
    cards, tensors = folder / "cards", Tensors(folder / "tensors.h5")
    models = {
        name: Model(cards / f"models/{name}.yaml", cards / "truths/sm.yaml", tensors=tensors)
        for name in WORKING_POINTS
    }
    standard = models["r2"].fit(evaluate=True)["yields"]
    figure, panels = _panels(2, 2, (7.2, 5.8), sharex="col")
    for (row, axis), ax in np.ndenumerate(panels):
        category = ("D", "Dst")[row]
        project, components = Projector(standard[category], axis), standard[category]["components"]
        names, edges = [name for name in DECAYS if name in components], project.axis.edges
        parts = {DECAYS[name]: project(components[name]) for name in names}
        colours = [(3, 2, 1, 9, 0)[list(DECAYS).index(name)] for name in names]
        entries = stack(ax, edges, parts, colours)
        entries[" "] = Patch(visible=False)  # so that the lines have a column of the legend
        for (name, (value, label)), dashes in zip(WORKING_POINTS.items(), DASHES, strict=False):
            total = project(models[name].yields({"re": value.real, "im": value.imag})[category])
            line = {"color": "black", "linestyle": dashes, "linewidth": 1}
            entries[label] = ax.stairs(total, edges, baseline=None, **line)
        layers_of(ax).entries.update(entries)
        ax.set(xlim=(edges[0], edges[-1]), xlabel=VARIABLES[axis] if row else "")
        ax.set_ylabel(f"Events / ({edges[1] - edges[0]:.2g} GeV{'$^2$' * axis})")
        if axis:
            ax.set(yscale="log", ylim=(50, 2e5))
        else:
            ax.set_ylim(0, 1.1 * ax.get_ylim()[1])
            ax.ticklabel_format(axis="y", scilimits=(3, 3))
        title = rf"${MESONS[row]}$ category, 5 ab$^{{-1}}$"
        side = {"x": 0.95, "ha": "right"} if axis else {"x": 0.05}
        ax.text(y=0.94, s=title, transform=ax.transAxes, va="top", **side)
    _one_legend(figure, panels.flat, 3)
    return figure


def _relative_rates(path: Path) -> dict[str, float]:
    with path.open() as file:
        widths = {row["point"]: float(row["width"]) for row in csv.DictReader(file)}
    return {name: width / widths["sm"] for name, width in widths.items()}


def biases(folder: Path) -> Figure:
    true = {f"R{meson}": _relative_rates(folder / f"rate_{meson}.csv") for meson in ("D", "Dst")}
    labels = {
        "RD": r"$R(D)\,/\,R(D)_\mathrm{SM}$",
        "RDst": r"$R(D^{\!\ast\!\!})\,/\,R(D^{\!\ast\!\!})_\mathrm{SM}$",
    }
    figure, panels = _panels(2, 3, (10, 6.4))
    for (name, (value, symbol, title)), (upper, lower) in zip(
        TRUTHS.items(), panels.T, strict=False
    ):
        truth = {ratio: values[name] for ratio, values in true.items()}
        fit = read(folder / f"ratios_{name}.json")
        ellipses(fit, "RD", "RDst", truth=truth, labels=labels, ax=upper)
        upper.set_title(title)
        truth = {"re": value.real, "im": value.imag}
        scan = read(folder / f"naive_{name}.h5")
        regions(scan, truth=truth, labels=_coupling_labels(symbol), ax=lower)
    _one_legend(figure, panels.flat, 3)
    return figure


def couplings(folder: Path) -> Figure:
    data = {"sm": "SM data", "2hdm": r"2HDM data, $S_{qRlL} = -2$"}
    figure, panels = _panels(1, 3, (10, 3.7))
    for (model, (symbol, title)), ax in zip(MODELS.items(), panels, strict=False):
        outlines = []
        for truth in data:
            scan = read(folder / f"scan_{model}_{truth}.h5")
            regions(scan, label=truth, labels={**data, **_coupling_labels(symbol)}, ax=ax)
            outlines += scan["contours"]["99"]
        corners = np.concatenate(outlines)
        low, high, margin = corners.min(axis=0), corners.max(axis=0), np.ptp(corners, axis=0) / 7
        (left, bottom), (right, top) = low - margin, high + margin
        ax.set(title=title, xlim=(left, right), ylim=(bottom, top))
        cards = (folder / f"cards/{name}.yaml" for name in (f"models/{model}", "truths/2hdm"))
        chi2 = Model(*cards, tensors=folder / "tensors.h5").fit()["goodness_of_fit"]["deviance"]
        note = f"2HDM data:\n$\\Delta\\chi^2 = {chi2:.0f}$"
        ax.text(0.95, 0.5, note, transform=ax.transAxes, ha="right", va="center", size=11)
    _one_legend(figure, panels, 3, title="68, 95 and 99% CL")
    return figure


FIGURES = (shapes, asimov_data, biases, couplings)


def _draw_one(folder: Path, number: int) -> Path:
    matplotlib.use("agg")
    make = FIGURES[number - 1]
    # No axis here has a power of ten, and plain tick labels are much quicker to set.
    with plt.rc_context({**STYLE, "axes.formatter.use_mathtext": False}):
        figure = make(folder)
    path = folder / f"figure{number}_{make.__name__}.pdf"
    save(figure, path.with_suffix(".png"))
    figure.set_layout_engine(None)  # it is solved by now
    save(figure, path)
    plt.close(figure)
    return path


def draw(folder: Path) -> list[Path]:
    """Writes each figure as PDF and PNG, and returns the PDFs."""
    with ProcessPoolExecutor(min(len(FIGURES), os.cpu_count() or 1)) as pool:
        return list(pool.map(partial(_draw_one, folder), range(1, len(FIGURES) + 1)))
