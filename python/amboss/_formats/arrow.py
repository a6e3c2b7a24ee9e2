"""Parquet and Arrow, through pyarrow, in files and in memory."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from typing import Any

Fields = tuple[str, ...]  # a column, and the fields of records within it


def _fields_within(path: Fields, kind: Any) -> Iterator[Fields]:
    import pyarrow

    kind = getattr(kind, "storage_type", kind)
    if pyarrow.types.is_struct(kind):
        for field in kind:
            yield from _fields_within((*path, field.name), field.type)
    elif hasattr(kind, "value_field"):
        yield from _fields_within(path, kind.value_type)
    else:
        yield path


class ArrowTable:
    """A field of a record is a column too, such as "B.E"."""

    def __init__(self, dataset: Any) -> None:
        self._dataset = dataset
        paths = [path for top in dataset.schema for path in _fields_within((top.name,), top.type)]
        self.names = [".".join(path) for path in paths]
        self._paths = dict(zip(self.names, paths, strict=True))
        self.row_count: int = dataset.count_rows()

    @classmethod
    def of_memory(cls, table: Any) -> ArrowTable:
        import pyarrow.dataset

        is_dataset = isinstance(table, pyarrow.dataset.Dataset)
        return cls(table if is_dataset else pyarrow.dataset.dataset(pyarrow.table(table)))

    @classmethod
    def of_file(cls, path: str, kind: str) -> ArrowTable:
        import pyarrow.dataset

        if kind == "stream":
            return cls.of_memory(pyarrow.ipc.open_stream(pyarrow.memory_map(path)).read_all())
        local = pyarrow.fs.LocalFileSystem()  # else a colon in the name would start a URI
        return cls(pyarrow.dataset.dataset(os.path.abspath(path), format=kind, filesystem=local))

    def _column(self, rows: Any, name: str) -> Any:
        import awkward

        top, *fields = self._paths[name]
        column = awkward.from_arrow(rows.column(top))
        return column[tuple(fields)] if fields else column

    def __getitem__(self, name: str) -> Any:
        return self._column(self._dataset.to_table(columns=[self._paths[name][0]]), name)

    def batches(self, names: Sequence[str], size: int) -> Iterator[dict[str, Any]]:
        tops = list(dict.fromkeys(self._paths[name][0] for name in names))
        for rows in self._dataset.to_batches(
            columns=tops, batch_size=size, batch_readahead=1, use_threads=False
        ):
            if len(rows):
                yield {name: self._column(rows, name) for name in names}

    def close(self) -> None:
        self._dataset = None
