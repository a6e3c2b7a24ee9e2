"""Ordinary histograms, in the protocol of the Unified Histogram Interface."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._binding.library import Doubles
from ._errors import InputError, choose


class Traits(NamedTuple):
    circular: bool = False
    discrete: bool = False


@dataclass(frozen=True, eq=False)
class Axis:
    """Bins [low, high) of the expression `label`."""

    label: str
    edges: Doubles
    traits = Traits()

    def __len__(self) -> int:
        return len(self.edges) - 1

    def __getitem__(self, index: int) -> tuple[float, float]:
        return float(self.edges[:-1][index]), float(self.edges[1:][index])

    def __iter__(self) -> Iterator[tuple[float, float]]:
        return (self[index] for index in range(len(self)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Axis) and np.array_equal(self.edges, other.edges)

    def __hash__(self) -> int:
        return hash(tuple(self.edges))


def axes_of(described: Sequence[dict[str, Any]]) -> tuple[Axis, ...]:
    """From the axes in a report."""
    return tuple(Axis(axis["of"], np.array(axis["edges"], dtype=float)) for axis in described)


def find_axis(axes: Sequence[Axis], axis: int | str) -> int:
    """An axis's place, from its place or its expression."""
    labels = [known.label for known in axes]
    if isinstance(axis, str):
        return labels.index(choose("axis", axis, labels))
    if not 0 <= axis < len(axes):
        raise InputError(f"there is no axis {axis} among {len(axes)}, numbered from 0")
    return axis


class Histogram:
    """A tensor histogram at one point, from Tensors.histogram. hist and mplhep take it as it is."""

    kind = "COUNT"

    def __init__(
        self,
        name: str,
        axes: tuple[Axis, ...],
        values: Doubles,
        variances: Doubles | None,
        entries: NDArray[np.uint64],
    ) -> None:
        self.name, self.axes = name, axes
        self._values, self._variances, self._entries = values, variances, entries
        self._has_flow = values.shape != tuple(map(len, axes))

    def _view(self, array: NDArray[Any], flow: bool) -> NDArray[Any]:
        if flow == self._has_flow or not self.axes:
            return array
        return np.pad(array, 1) if flow else array[(slice(1, -1),) * array.ndim]

    def values(self, flow: bool = False) -> Doubles:
        """The sums of weights. Flow bins are 0 unless the card keeps them."""
        return self._view(self._values, flow)

    def variances(self, flow: bool = False) -> Doubles | None:
        """The sums of squared weights, or None for a histogram without Errors."""
        return None if self._variances is None else self._view(self._variances, flow)

    def counts(self, flow: bool = False) -> Doubles | None:
        """The effective numbers of entries, as the protocol defines them."""
        values, variances = self.values(flow), self.variances(flow)
        if variances is None:
            return None
        return np.divide(values**2, variances, out=np.zeros_like(values), where=variances > 0)

    def entries(self, flow: bool = False) -> NDArray[np.uint64]:
        """The numbers of events."""
        return self._view(self._entries, flow)

    def project(self, *axes: int | str) -> Histogram:
        """Onto these axes, summed over the bins within the range of the others."""
        kept = [find_axis(self.axes, axis) for axis in axes]
        if len(set(kept)) < len(kept):
            raise InputError("an axis is named twice")
        rest = [i for i in range(len(self.axes)) if i not in kept]
        inner = [slice(1, -1) if self._has_flow else slice(None)] * len(rest)

        def summed(array: NDArray[Any]) -> NDArray[Any]:
            ordered = array.transpose(rest + kept)[tuple(inner)]
            return np.asarray(ordered.sum(axis=tuple(range(len(rest)))))

        variances = None if self._variances is None else summed(self._variances)
        new_axes = tuple(self.axes[i] for i in kept)
        return Histogram(
            self.name, new_axes, summed(self._values), variances, summed(self._entries)
        )

    def _to_boost_histogram_(self) -> Any:
        import boost_histogram as boost

        flow = self._has_flow
        axes = [boost.axis.Variable(a.edges, underflow=flow, overflow=flow) for a in self.axes]
        for made, axis in zip(axes, self.axes, strict=False):
            made.label = axis.label
        # Without Errors the variances are unknown, which boost must not take for the values.
        variances = self._values * np.nan if self._variances is None else self._variances
        result = boost.Histogram(*axes, storage=boost.storage.Weight())
        result[...] = np.stack([self._values, variances], axis=-1)
        return result

    def __repr__(self) -> str:
        lines = [f"Histogram {self.name}: sum {self.values().sum():.6g}"]
        lines += [
            f"  {axis.label}: {len(axis)} bins from {axis.edges[0]:g} to {axis.edges[-1]:g}"
            for axis in self.axes
        ]
        return "\n".join(lines)
