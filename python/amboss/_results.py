"""The results of fits, scans and toys."""

from __future__ import annotations

import json
import os
import shutil
import weakref
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._binding.files import replacing
from ._binding.library import Doubles, FilePath
from ._binding.pickling import bytes_of, from_bytes
from ._binding.report import Report, contents
from ._errors import FileError, InputError, choose
from ._tensors import Tensors


class Fit(Report):
    """The result of Model.fit."""

    @property
    def converged(self) -> bool:
        return bool(self.get("converged"))

    @property
    def twice_nll(self) -> float:
        return float(self["twice_nll"])

    def _each(self, key: str) -> dict[str, float]:
        return {
            name: np.nan if entry.get(key) is None else float(entry[key])
            for name, entry in self["parameters"].items()
        }

    @property
    def best(self) -> dict[str, float]:
        """The value of each parameter."""
        return self._each("value")

    @property
    def errors(self) -> dict[str, float]:
        """NaN where there is none, as along a flat direction."""
        return self._each("error")

    def covariance(self, *names: str) -> Doubles:
        """Of free parameters, by default all of them, or of derived quantities."""
        if "covariance" not in self:
            raise InputError("this is an evaluation and not a fit, so it has no covariance")
        free, derived = self["free_parameters"], self.get("derived", {})
        if names and all(name in derived for name in names):
            errors = np.array([derived[name]["error"] for name in names], dtype=np.float64)
            rows = [[derived[a]["correlation"][b] for b in names] for a in names]
            return np.asarray(np.array(rows, dtype=np.float64) * np.outer(errors, errors))
        places = [free.index(choose("free parameter", name, free)) for name in names or free]
        matrix = np.array(self["covariance"], dtype=np.float64).reshape(len(free), len(free))
        return np.asarray(matrix[np.ix_(places, places)])


class Study(Report):
    """The summary of a scan or of toys, and the arrays of its file, which are read when used."""

    def __init__(self, path: FilePath) -> None:
        super().__init__(*contents("describe_file", os.fspath(path)))
        # Held open, the file stays this result's even if its name is removed or used again.
        self._file = open(path, "rb")  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def __reduce__(self) -> tuple[Any, ...]:
        return from_bytes, (type(self), bytes_of(self.save), {})

    def array(self, name: str) -> NDArray[Any]:
        """A dataset of the file, such as "status"."""
        import h5py

        with h5py.File(self._file) as file:
            paths: list[str] = []
            file.visit(paths.append)
            datasets = [path for path in paths if isinstance(file[path], h5py.Dataset)]
            return np.asarray(file[choose("dataset", name.lstrip("/"), datasets)])

    @cached_property
    def axes(self) -> dict[str, Doubles]:
        """The values of each parameter of the grid."""
        return {axis["name"]: self.array(f"axes/{i}") for i, axis in enumerate(self["axes"])}

    def save(self, path: FilePath) -> None:
        with replacing(path) as temporary, temporary.open("wb") as copy:
            self._file.seek(0)
            shutil.copyfileobj(self._file, copy)


class Scan(Study):
    """The result of Model.scan."""

    @cached_property
    def twice_nll(self) -> Doubles:
        """With one dimension for each of `axes`."""
        return self.array("twice_nll")


class Toys(Study):
    """The result of Model.toys."""

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The order of the last dimension of the arrays "values" and "errors"."""
        return tuple(name.decode() for name in self.array("parameters"))


def _read_json(path: FilePath) -> Report:
    try:
        with open(path, "rb") as file:
            data = json.loads(file.read())
    except ValueError as cause:
        raise InputError(f"{path}: is neither HDF5 nor JSON: {cause}") from cause
    if not isinstance(data, dict):
        raise InputError(f"{path}: is not a result of amboss")
    return Fit(data) if {"twice_nll", "parameters"} <= data.keys() else Report(data)


def read(path: FilePath) -> Any:
    """What amboss wrote: Tensors, a Scan, Toys, or from JSON a Fit or another Report."""
    try:
        with open(path, "rb") as file:
            is_hdf5 = file.read(4) == b"\x89HDF"
    except OSError as cause:
        raise FileError(f"{path}: {cause.strerror}") from cause
    if not is_hdf5:
        return _read_json(path)
    report = Report(*contents("describe_file", os.fspath(path)))
    kinds = {"tensors": Tensors, "scan": Scan, "toys": Toys}
    return kinds[report["kind"]](path) if report["kind"] in kinds else report
