"""Lists of particles in Awkward arrays, one list an event."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._binding.library import Doubles, doubles
from .._errors import InputError
from .columns import is_from

# As vector and coffea spell them, in any letter case.
CARTESIAN = (("e", "energy", "t"), ("px", "x"), ("py", "y"), ("pz", "z"))
COLLIDER = (("pt", "rho"), ("eta",), ("phi",), ("mass", "m", "tau"))


def is_ragged(data: Any) -> bool:
    if isinstance(data, (list, tuple)):
        return len({len(item) for item in data if hasattr(item, "__len__")}) > 1
    return is_from(data, "awkward", "vector", "coffea") and hasattr(data, "layout")


def _fields(records: Any, spellings: Sequence[Sequence[str]]) -> list[Doubles] | None:
    import awkward

    fields = {name.lower(): name for name in records.fields}
    found = [next((fields[name] for name in names if name in fields), None) for names in spellings]
    if None in found:
        return None
    return [doubles(awkward.to_numpy(records[name]), "momenta") for name in found]


def _vectors(momenta: Any) -> Doubles:
    import awkward

    if not momenta.fields:
        if momenta.ndim != 2 or awkward.any(awkward.num(momenta) != 4):
            raise InputError("each momentum must be four numbers, or a record")
        return doubles(awkward.to_numpy(momenta), "momenta").reshape(-1, 4)
    if cartesian := _fields(momenta, CARTESIAN):
        return np.stack(cartesian, axis=-1)
    if not (collider := _fields(momenta, COLLIDER)):
        raise InputError("momenta need the fields E, px, py and pz, or pt, eta, phi and mass")
    pt, eta, phi, mass = collider
    pz = pt * np.sinh(np.where(pt == 0, 0, eta))  # a beam particle has no pt, and any eta
    energy = np.sqrt(np.maximum(pt**2 + pz**2 + mass * abs(mass), 0))
    return np.stack([energy, pt * np.cos(phi), pt * np.sin(phi), pz], axis=-1)


def end_to_end(pdg: Any, momenta: Any, parents: Any) -> tuple[Any, Doubles, Any, NDArray[np.int64]]:
    """The same three without their events, and the offsets of those."""
    import awkward

    arrays = [awkward.Array(each) for each in (pdg, momenta, parents)]
    counts = awkward.to_numpy(awkward.fill_none(awkward.num(arrays[1]), 0))
    flat = []
    for name, array in (("pdg", arrays[0]), ("parents", arrays[2])):
        if array.ndim == 1 and (counts == len(array)).all():
            flat.append(np.tile(awkward.to_numpy(array), len(counts)))
            continue
        if array.ndim != 2 or not np.array_equal(awkward.fill_none(awkward.num(array), 0), counts):
            raise InputError(f"{name} must have one number for each of the momenta")
        missing = -1 if name == "parents" else 0
        flat.append(awkward.to_numpy(awkward.fill_none(awkward.flatten(array), missing)))
    offsets = np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)
    return flat[0], _vectors(awkward.flatten(arrays[1])), flat[1], offsets
