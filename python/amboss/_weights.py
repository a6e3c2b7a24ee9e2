"""Event weights."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._binding.library import Doubles
from ._binding.report import Report
from ._errors import choose


@dataclass(frozen=True, eq=False, repr=False)
class Weights:
    """`values` is [events, points], or [events] at a single point, in the order of the input.

    An event that could not be weighted has NaN; `report` counts those by cause. NumPy takes the
    object for its values, and weights["name"] is the column of one point.
    """

    values: Doubles
    numbers: NDArray[np.int64]
    names: tuple[str, ...]
    report: Report

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            return self.values[key]
        column = self.names.index(choose("point", key, self.names))
        return self.values.reshape(len(self), -1)[:, column]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype) if copy else np.asarray(self.values, dtype)

    def __repr__(self) -> str:
        return f"Weights of shape {self.values.shape}\n{self.report}"


class Collector:
    """Gathers chunks of weights in arrays that grow in place."""

    def __init__(self, points: int) -> None:
        self._numbers, self._values = np.empty(0, np.int64), np.empty((0, points))
        self._count = 0

    def _resize(self, rows: int) -> None:
        self._numbers.resize(rows, refcheck=False)
        self._values.resize((rows, self._values.shape[1]), refcheck=False)

    def __call__(self, numbers: NDArray[np.int64], weights: Doubles) -> None:
        first, self._count = self._count, self._count + len(numbers)
        if self._count > len(self._numbers):
            self._resize(self._count + first // 8)
        self._numbers[first : self._count] = numbers
        self._values[first : self._count] = weights

    def finish(self, shape: tuple[int, ...], names: tuple[str, ...], report: Report) -> Weights:
        self._resize(self._count)
        return Weights(self._values.reshape(self._count, *shape), self._numbers, names, report)
