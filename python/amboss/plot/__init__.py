"""Figures of results, with matplotlib and mplhep.

Each function draws on `ax`, or on a new figure, and returns the axes. Names are drawn as plain
text; `labels` maps any of them to matplotlib's math text, as in {"re": r"Re $S_{qLlL}$"}.
"""

from ._distributions import form_factors, ratios
from ._inference import ellipses, impacts, profile, regions
from ._postfit import projection
from ._style import STYLE
from ._throughput import throughput

__all__ = [
    "STYLE",
    "ellipses",
    "form_factors",
    "impacts",
    "profile",
    "projection",
    "ratios",
    "regions",
    "throughput",
]
