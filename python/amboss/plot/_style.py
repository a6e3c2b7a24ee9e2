"""What the figures share: style, colours, labels and legends."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from .._binding.files import replacing
from .._binding.library import FilePath

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Labels = Mapping[str, str] | None

# Petroff's ten, which stay distinct with any kind of colour blindness (arXiv:2107.02270).
COLOURS = (
    *("#3f90da", "#ffa90e", "#bd1f01", "#94a4a2", "#832db6"),
    *("#a96b59", "#e76300", "#b9ac70", "#717581", "#92dadd"),
)
DASHES = ("-", "--", "-.", ":")

STYLE: dict[Any, Any] = {
    "figure.figsize": (4.4, 3.6),
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": 12,
    "mathtext.fontset": "stix",
    "text.usetex": False,
    "axes.titlesize": 12,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "legend.fontsize": 10,
    "legend.frameon": False,
    "legend.handlelength": 1.6,
    "legend.columnspacing": 1.2,
    "legend.labelspacing": 0.3,
    "lines.linewidth": 1.4,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,
    **{f"{axis}tick.direction": "in" for axis in "xy"},
    **{f"{axis}tick.minor.visible": True for axis in "xy"},
    **{f"{axis}tick.major.size": 5 for axis in "xy"},
    **{f"{axis}tick.labelsize": 11 for axis in "xy"},
    "xtick.top": True,
    "ytick.right": True,
}
"""The figures' settings, for matplotlib.style.use if you make the axes yourself."""

KNOWN_LABELS = {
    "q2": r"$q^2$ [GeV$^2$]",
    "m2_miss": r"$m^2_\mathrm{miss}$ [GeV$^2$]",
    "p_lepton_star": r"$|\vec{p}^{\ast}_\ell|$ [GeV]",
}


def styled(draw: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Draws in STYLE, unless the axes are the caller's own and have their style."""

    @functools.wraps(draw)
    def wrapper(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        ax = keywords.get("ax")
        ours = not isinstance(ax, Axes) or layers_of(ax).made_here
        with plt.rc_context(STYLE if ours else {}):
            return draw(*arguments, **keywords)

    return wrapper


def axes_for(ax: Axes | None, size: tuple[float, float] | None = None) -> Axes:
    if ax is None:
        ax = plt.subplots(figsize=size, layout="constrained")[1]
        layers_of(ax).made_here = True
    return ax


def text_of(name: str, labels: Labels, known: Mapping[str, str] = KNOWN_LABELS) -> str:
    """What to draw for a name. Between two dollar signs, matplotlib would read math."""
    return {**known, **(labels or {})}.get(name, name.replace("$", r"\$"))


def tint(colour: str, strength: float) -> tuple[float, float, float]:
    red, green, blue = 1 - strength * (1 - np.array(to_rgb(colour)))
    return red, green, blue


class Layers:
    """What has been drawn on some axes, so that the next call takes the next colour."""

    def __init__(self) -> None:
        self.made_here = False
        self.count = 0
        self.entries: dict[str, Any] = {}

    def next_colour(self) -> str:
        self.count += 1
        return COLOURS[(self.count - 1) % len(COLOURS)]


_LAYERS: WeakKeyDictionary[Artist, Layers] = WeakKeyDictionary()


def layers_of(ax: Axes) -> Layers:
    # The background patch is replaced when the axes are cleared, and the record goes with it.
    return _LAYERS.setdefault(ax.patch, Layers())


def add_legend(ax: Axes, entries: Mapping[str, Any], **settings: Any) -> None:
    """Adds to the entries of earlier calls."""
    known = layers_of(ax).entries
    known.update(entries)
    if known:
        # Given at once, a label that starts with an underscore could be left out.
        legend = ax.legend(list(known.values()), ["."] * len(known), **settings)
        for text, label in zip(legend.get_texts(), known, strict=False):
            text.set_text(label)


def save(figure: Figure, path: FilePath, **settings: Any) -> None:
    with plt.rc_context(STYLE), replacing(path) as temporary:
        figure.savefig(temporary, format=str(path).rpartition(".")[2].lower(), **settings)


def make_room(ax: Axes, fraction: float) -> None:
    """Leaves this fraction of the height empty at the top, for a legend."""
    low, high = ax.get_ylim()
    if ax.get_yscale() == "log":
        ax.set_ylim(low, low * (high / low) ** (1 / (1 - fraction)))
    else:
        low = min(0, ax.dataLim.y0) if ax.dataLim.y0 <= 0 else low
        ax.set_ylim(low, low + (high - low) / (1 - fraction))
