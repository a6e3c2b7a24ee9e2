"""ROOT files, through uproot: trees in, friend trees and histograms out."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._binding.files import replacing
from .._binding.library import Doubles, FilePath
from .._errors import InputError, choose, warn
from .._histogram import Histogram

BATCH_NUMBERS = 1 << 23  # read or written at once: 64 MB as doubles
FRIEND_TREE = "weights"


def _open_file(path: str) -> Any:
    import uproot

    # As a Path, a name with a colon is only a file's. No array is wanted twice.
    return uproot.open(Path(path), array_cache=None, handler=uproot.MultithreadedFileSource)


def _leaves(branch: Any) -> tuple[str, ...]:
    """Those of a leaf list, such as "E/D:px/D"."""
    kind = getattr(getattr(branch, "interpretation", None), "from_dtype", None)
    return getattr(kind, "names", None) or ()


class RootTree:
    """A TTree or RNTuple. A field of a record is "B.E", and "E" too if no other has that name."""

    def __init__(self, path: str, name: str | None) -> None:
        self._file = _open_file(path)
        try:
            classes = self._file.classnames(cycle=False)
            trees = [key for key, kind in classes.items() if re.search("TTree|N[tT]uple", kind)]
            stem, cycle, number = (name or "").lstrip("/").partition(";")
            self._tree = self._file[choose("tree", stem or None, trees) + cycle + number]
            self.row_count: int = self._tree.num_entries
            paths, lasts = self._tree.keys(), self._tree.keys(full_paths=False)
        except BaseException:
            self.close()
            raise
        uses = Counter(lasts)
        self._paths = {
            last: path for path, last in zip(paths, lasts, strict=True) if uses[last] == 1
        }
        self._paths.update({path.replace("/", "."): path for path in paths})
        for key, path in list(self._paths.items()):
            if ":" in getattr(self._tree[path], "title", ""):
                self._paths.update({f"{key}.{leaf}": path for leaf in _leaves(self._tree[path])})
        self.names = list(self._paths)

    def _rows(self, name: str, start: int, stop: int) -> Any:
        """As a NumPy array where the branch is flat, which is far quicker than an Awkward one."""
        import uproot

        branch, field = self._tree[self._paths[name]], name.rpartition(".")[2]
        flat = isinstance(getattr(branch, "interpretation", None), uproot.AsDtype)
        rows = branch.array(entry_start=start, entry_stop=stop, library="np" if flat else "ak")
        return rows[field] if field in _leaves(branch) else rows

    def batches(self, names: Sequence[str], size: int) -> Iterator[dict[str, Any]]:
        for start in range(0, self.row_count, size):
            yield {name: self._rows(name, start, start + size) for name in names}

    def close(self) -> None:
        self._file.close()


@contextmanager
def _new_file(path: FilePath) -> Iterator[Any]:
    import uproot

    with replacing(path) as temporary, temporary.open("w+b") as raw, uproot.recreate(raw) as file:
        yield file


def _branch_names(points: Sequence[str]) -> list[str]:
    """Names that ROOT's formulas can spell."""
    words = [re.sub(r"\W", "_", name, flags=re.ASCII) for name in points]
    # Names that differ only in signs, as gS=+0.1 and gS=-0.1 do, get those as letters.
    uses, signs = Counter(words), str.maketrans("+-", "pm")
    words = [
        word if uses[word] == 1 else re.sub(r"\W", "_", name.translate(signs), flags=re.ASCII)
        for name, word in zip(points, words, strict=True)
    ]
    names = ["event", *(word if re.match(r"\D", word) else "weight_" + word for word in words)]
    seen: set[str] = set()
    for point, name in zip(("event", *points), names, strict=False):
        if name in seen:
            raise InputError(f"point '{point}' needs another name: there is a branch '{name}'")
        seen.add(name)
    return names


@contextmanager
def friend_tree(
    path: FilePath, points: Sequence[str]
) -> Iterator[Callable[[NDArray[np.int64], Doubles], None]]:
    """A function that appends event numbers and their weights[events, points] to a new tree."""
    names = _branch_names(points)
    pending: list[tuple[NDArray[np.int64], Doubles]] = []

    def flush() -> None:
        numbers, weights = map(np.concatenate, zip(*pending, strict=False))
        tree.extend(dict(zip(names, (numbers, *weights.T), strict=False)))
        pending.clear()

    def append(numbers: NDArray[np.int64], weights: Doubles) -> None:
        pending.append((numbers.copy(), weights.copy()))
        if len(pending) * len(numbers) * len(names) >= BATCH_NUMBERS:
            flush()

    with _new_file(path) as file:
        types = {name: np.int64 if name == "event" else np.float64 for name in names}
        tree = file.mktree(FRIEND_TREE, types)
        yield append
        if pending:
            flush()


def _root_histogram(histogram: Histogram, name: str) -> Any:
    from uproot.writing import identify

    axes = histogram.axes
    if not 1 <= len(axes) <= 3:
        raise InputError(f"'{name}' has {len(axes)} axes, and ROOT's histograms have 1 to 3")
    values, variances = histogram.values(flow=True), histogram.variances(flow=True)
    if variances is None:
        warn(f"'{name}' was filled without Errors, so its errors are written as 0")
        variances = np.zeros_like(values)
    inner = (slice(1, -1),) * len(axes)
    centres = np.ix_(*((axis.edges[1:] + axis.edges[:-1]) / 2 for axis in axes))
    moments = {"fTsumw": values[inner].sum(), "fTsumw2": variances[inner].sum()}
    for i, x in enumerate("xyz"[: len(axes)]):
        moments[f"fTsumw{x}"] = (values[inner] * centres[i]).sum()
        moments[f"fTsumw{x}2"] = (values[inner] * centres[i] ** 2).sum()
        for j, y in enumerate("xyz"[:i]):
            moments[f"fTsumw{y}{x}"] = (values[inner] * centres[i] * centres[j]).sum()
    root_axes = {
        f"f{x.upper()}axis": identify.to_TAxis(
            f"{x}axis", axis.label, len(axis), axis.edges[0], axis.edges[-1], axis.edges
        )
        for x, axis in zip("xyz", axes, strict=False)
    }
    return getattr(identify, f"to_TH{len(axes)}x")(
        fName=None,
        fTitle=histogram.name,
        data=values.T.ravel(),  # in ROOT the first axis is the fastest
        fSumw2=variances.T.ravel(),
        fEntries=float(histogram.entries(flow=True).sum()),
        **moments,
        **root_axes,
    )


def write_root(path: FilePath, histograms: Mapping[str, Histogram]) -> None:
    """Writes a new file of TH1D, TH2D and TH3D, with errors and flow bins."""
    with _new_file(path) as file:
        for name, histogram in histograms.items():
            file[name] = _root_histogram(histogram, name)
