"""Columns of NumPy, pandas, Awkward, Arrow and uproot, as the arrays that the library borrows."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._binding.library import Doubles, call, doubles
from .._errors import InputError, unknown
from .arrow import ArrowTable

LARGEST_EXACT_INTEGER = 2**53


class Column(NamedTuple):
    values: Doubles
    offsets: NDArray[np.int64] | None = None  # of each row's array

    def lend(self, events: object, name: str) -> None:
        rows = len(self.values) if self.offsets is None else len(self.offsets) - 1
        call("events_set_column", events, name, rows, self.values, self.offsets)


def _numbers(values: Any, name: str) -> Doubles:
    array = np.asanyarray(values)
    wide = array.dtype.kind in "iu" and array.itemsize == 8 and array.size > 0
    if wide and max(int(array.max()), -int(array.min())) > LARGEST_EXACT_INTEGER:
        raise InputError(f"column '{name}' holds integers beyond 2^53, which would be rounded")
    return doubles(array, f"column '{name}'")


def _from_awkward(array: Any, name: str) -> Column:
    import awkward

    if array.fields:
        raise InputError(
            f"column '{name}' holds records; name a field, as '{name}.{array.fields[0]}'"
        )
    if array.ndim == 1:
        return Column(_numbers(awkward.to_numpy(array), name))
    if array.ndim > 2:
        raise InputError(f"column '{name}' must hold a number or one list of numbers a row")
    offsets = np.zeros(len(array) + 1, dtype=np.int64)
    np.cumsum(awkward.to_numpy(awkward.fill_none(awkward.num(array), 0)), out=offsets[1:])
    return Column(_numbers(awkward.to_numpy(awkward.flatten(array)), name), offsets)


def is_from(data: object, *packages: str) -> bool:
    return type(data).__module__.partition(".")[0] in packages


def as_column(data: Any, name: str) -> Column:
    """Missing values become NaN. Contiguous doubles are not copied."""
    if is_from(data, "uproot"):
        data = data.array()
    if is_from(data, "pandas") and data.dtype.kind in "biuf":
        data = data.to_numpy(np.float64, na_value=np.nan) if data.hasnans else data.to_numpy()
    if is_from(data, "pyarrow"):
        import awkward

        data = awkward.from_arrow(data)
    if is_from(data, "awkward"):
        return _from_awkward(data, name)
    if isinstance(data, (list, tuple)) or np.asanyarray(data).dtype == object:
        import awkward

        return _from_awkward(awkward.from_iter(data), name)
    values = _numbers(data, name)
    if values.ndim == 1:
        return Column(values)
    if values.ndim != 2:
        raise InputError(f"column '{name}' must hold a number or one list of numbers a row")
    return Column(values.ravel(), np.arange(len(values) + 1, dtype=np.int64) * values.shape[1])


def locate(name: str, available: Iterable[str]) -> tuple[str, int | None]:
    """The column that a card's name means and, for one such as p[2], the item."""
    names = list(available)
    item = re.fullmatch(r"(.+)\[(\d+)\]", name)
    for stem, index in [(name, None), *([(item[1], int(item[2]))] if item else [])]:
        found = [known for known in names if known == stem]
        found = found or [known for known in names if known.lower() == stem.lower()]
        if len(found) > 1:
            raise InputError(f"two columns are named '{stem}'")
        if found:
            return found[0], index
    raise unknown("column", name, names)


def item_of(column: Column, index: int | None, name: str) -> Column:
    if index is None:
        return column
    if column.offsets is None or (np.diff(column.offsets) <= index).any():
        raise InputError(f"not every row has an item for '{name}'")
    return Column(column.values[column.offsets[:-1] + index])


def _awkward_columns(array: Any, prefix: str = "") -> dict[str, Any]:
    """A field of a record is a column too, such as "B.E"."""
    columns = {}
    for name in array.fields:
        field = array[name]
        columns.update(_awkward_columns(field, f"{prefix}{name}.") or {prefix + name: field})
    return columns


def _with_names(table: Any) -> tuple[Any, list[str]]:
    """Something that gives a column by its name, and those names."""
    if is_from(table, "awkward"):
        table = _awkward_columns(table)
    if isinstance(table, np.ndarray) and table.dtype.names:
        return table, list(table.dtype.names)
    if hasattr(table, "keys"):
        return table, [name for name in table.keys() if isinstance(name, str)]  # noqa: SIM118
    if is_from(table, "pyarrow") or hasattr(table, "__arrow_c_stream__"):
        arrow = ArrowTable.of_memory(table)
        return arrow, arrow.names
    raise TypeError(f"events are paths, Events or a table, not a {type(table).__name__}")


def select_columns(table: Any, names: Iterable[str]) -> dict[str, Column]:
    table, available = _with_names(table)
    places = {name: locate(name, available) for name in names}
    return {
        name: item_of(as_column(table[stem], stem), index, name)
        for name, (stem, index) in places.items()
    }
