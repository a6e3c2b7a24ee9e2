"""A model's likelihood, in the forms that minimisers and samplers take."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._binding.library import Doubles, Handle, call, doubles
from ._errors import InputError, choose


def slices(count: int) -> Iterator[slice]:
    """Cuts a batch into calls that grow to about a tenth of a second, so that Ctrl-C is heard."""
    first, size = 0, 1024
    while first < count:
        start = time.monotonic()
        yield slice(first, first + size)
        first += size
        elapsed = time.monotonic() - start
        size *= 16 if elapsed < 0.005 else 2 if elapsed < 0.05 else 1


def as_rows(values: ArrayLike, names: tuple[str, ...]) -> tuple[Doubles, tuple[int, ...]]:
    """As [points, parameters], and the shape that the points had."""
    array = doubles(values, "parameters")
    if array.ndim == 0 and len(names) == 1:
        array = array.reshape(1)
    if array.shape[-1:] != (len(names),):
        raise InputError(
            f"the parameters have shape {array.shape}, but the last axis must hold the "
            f"{len(names)} of {', '.join(names)}"
        )
    return array.reshape(math.prod(array.shape[:-1]), len(names)), array.shape[:-1]


class Likelihood:
    """-2 ln L as a function of the free parameters, from Model.likelihood.

    Every method takes one point or an array [..., parameters] of them, in the order of `names`.
    iminuit finds the names, ranges, gradient and error definition by itself.
    """

    errordef = 1.0
    _recipe: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self._recipe

    def __init__(
        self, model: Handle, parameters: Mapping[str, Any], fix: Mapping[str, float]
    ) -> None:
        self._model = model
        starts = {name: entry["start"] for name, entry in parameters.items()}
        starts.update({choose("parameter", name, parameters): fix[name] for name in fix})
        self._template = np.array(list(starts.values()), dtype=np.float64)
        free = {name: e for name, e in parameters.items() if not e["fixed"] and name not in fix}
        self._free = np.flatnonzero([name in free for name in parameters])
        self.names = tuple(free)
        self.start: Doubles = self._template[self._free]
        self.bounds: list[tuple[float, float]] = [
            (-math.inf if low is None else low, math.inf if high is None else high)
            for low, high in (entry["range"] for entry in free.values())
        ]
        self._parameters = dict(zip(self.names, self.bounds, strict=False))  # read by iminuit

    def _complete(self, rows: Doubles) -> Doubles:
        if len(self._free) == len(self._template):
            return rows
        full = np.tile(self._template, (len(rows), 1))
        full[:, self._free] = rows
        return full

    def _evaluate(self, values: ArrayLike, with_gradient: bool) -> tuple[Any, Doubles]:
        rows, shape = as_rows(values, self.names)
        twice_nll = np.empty(len(rows))
        slopes = np.empty((len(rows), len(self._template) if with_gradient else 0))
        for part in slices(len(rows)):
            points = self._complete(rows[part])
            gradient = slopes[part] if with_gradient else None
            call("model_likelihood", self._model, points, len(points), twice_nll[part], gradient)
        if slopes.shape[1] > len(self._free):
            slopes = slopes[:, self._free]
        return twice_nll.reshape(shape)[()], slopes.reshape(*shape, slopes.shape[1])

    def __call__(self, *values: ArrayLike) -> Any:
        """The parameters come as one array, or as one argument each."""
        return self._evaluate(_joined(values), with_gradient=False)[0]

    def grad(self, *values: ArrayLike) -> Doubles:
        return self._evaluate(_joined(values), with_gradient=True)[1]

    def value_and_grad(self, values: ArrayLike) -> tuple[Any, Doubles]:
        """For scipy.optimize.minimize with jac=True."""
        return self._evaluate(values, with_gradient=True)

    def log_probability(self, values: ArrayLike) -> Any:
        """ln L within the bounds and minus infinity outside them, for a sampler."""
        rows, shape = as_rows(values, self.names)
        low, high = np.reshape(self.bounds, (-1, 2)).T
        inside = ((low <= rows) & (rows <= high)).all(axis=1)
        result = np.full(len(rows), -np.inf)
        result[inside] = -0.5 * self(rows if inside.all() else rows[inside])
        return result.reshape(shape)[()]

    def __repr__(self) -> str:
        return f"Likelihood({', '.join(self.names)})"


def _joined(values: tuple[ArrayLike, ...]) -> ArrayLike:
    return values[0] if len(values) == 1 else np.stack(np.broadcast_arrays(*values), axis=-1)
