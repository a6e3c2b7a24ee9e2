"""The semileptonic b -> c and b -> u coefficients of a WCxf file (arXiv:1712.05298)."""

from __future__ import annotations

import cmath
import json
import math
import re
import unicodedata
from collections import Counter
from pathlib import Path
from typing import Any

from .._binding.library import FilePath
from .._errors import FileError, InputError, warn

# The bases write L = -(4 G_F / sqrt 2) V sum C O, with the operators that these names have here.
OPERATORS = {"VL": "V_qLlL", "VR": "V_qRlL", "SL": "S_qLlL", "SR": "S_qRlL", "T": "T_qLlL"}
_LEPTONS = "(?P<lepton>e|mu|tau)nu(?P<neutrino>e|mu|tau)"
NAMES = {
    "flavio": re.compile(rf"C(?P<operator>\w+)_b(?P<quark>[cu]){_LEPTONS}"),
    "EOS": re.compile(rf"(?P<quark>[cu])b{_LEPTONS}::c(?P<operator>\w+)"),
}
# A misspelt name of these sectors must not pass for one of another.
SEMILEPTONIC = re.compile(r"_b[cu]\w*nu|^[cu]b\w*nu", re.IGNORECASE)
HADRONIC_SCALES = (2.0, 5.0)  # GeV: from below sqrt(m_b m_c) to above m_b
ALPHA_AT_B, Z_MASS = 1 / 132, 91.1876


def _unique(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    counts = Counter(str(key) for key, _ in pairs)
    if len(counts) < len(pairs):
        raise InputError(f"{counts.most_common(1)[0][0]} is given twice")
    return {str(key): value for key, value in pairs}


def _parse(content: bytes) -> Any:
    import yaml

    def construct(node: yaml.Node | None) -> Any:
        if isinstance(node, yaml.MappingNode):
            return _unique([(construct(key), construct(value)) for key, value in node.value])
        return None if node is None else node.value

    # All that matters is ASCII, so a comment in a legacy encoding does no harm.
    text = content.decode(json.detect_encoding(content), errors="replace")
    text = unicodedata.normalize("NFKC", text).expandtabs()
    try:
        return json.loads(text, object_pairs_hook=_unique)
    except json.JSONDecodeError:
        try:
            return construct(yaml.compose(text, yaml.BaseLoader))
        except yaml.YAMLError as cause:
            raise InputError(cause) from cause


def _load(path: FilePath) -> dict[str, Any]:
    try:
        document = _parse(Path(path).read_bytes())
    except OSError as cause:
        raise FileError(f"{path}: {cause.strerror}") from cause
    except (InputError, RecursionError) as cause:
        raise InputError(f"{path}: {cause}") from cause
    keys = {"eft", "basis", "scale", "values"}
    if not isinstance(document, dict) or not keys <= document.keys():
        raise InputError(f"{path}: a WCxf file needs eft, basis, scale and values")
    if not isinstance(document["values"] or {}, dict):
        raise InputError(f"{path}: its values must be a map from names to numbers")
    return document


def _number(value: Any, place: str) -> complex:
    parts = value if isinstance(value, dict) else {"Re": value}
    try:
        number = complex(float(parts.get("Re", 0)), float(parts.get("Im", 0)))
    except (TypeError, ValueError):
        number = complex(math.nan)
    if not cmath.isfinite(number) or parts.keys() - {"Re", "Im"}:
        raise InputError(f"{place}: expected a number, or Re and Im, but found {value!r}")
    return number


def read_wcxf(path: FilePath, electroweak: bool) -> dict[str, complex]:
    """The new-physics coefficients, under names such as BtoCTauNu:S_qLlL."""
    document = _load(path)
    eft, basis = document["eft"], str(document["basis"])
    if str(eft).upper() != "WET" or basis not in NAMES:
        raise InputError(
            f"{path}: this is {eft} in the {basis} basis; translate it to WET in the flavio or "
            "EOS basis, as the wilson package does"
        )
    scale = _number(document["scale"], f"{path}: scale").real
    if scale <= 0:
        raise InputError(f"{path}: the scale must be positive")
    # Sirlin, Nucl. Phys. B196 (1982) 83.
    standard_model = 1 + ALPHA_AT_B / math.pi * math.log(Z_MASS / scale) if electroweak else 1
    coefficients = {}
    for name, entry in (document["values"] or {}).items():
        match = NAMES[basis].fullmatch(str(name))
        value = _number(entry, f"{path}: {name}") if SEMILEPTONIC.search(name) else 0
        if value == 0:
            continue
        if not match or match["operator"] not in OPERATORS or match["lepton"] != match["neutrino"]:
            raise InputError(f"{path}: amboss has no operator like that of {name}")
        if match["operator"][0] != "V" and not HADRONIC_SCALES[0] <= scale <= HADRONIC_SCALES[1]:
            raise InputError(
                f"{path}: {name} depends on the scale, which is {scale:g} GeV; run it to that of "
                "the form factors, as the wilson package does"
            )
        family = f"Bto{match['quark'].upper()}{match['lepton'].title()}Nu"
        coefficients[f"{family}:{OPERATORS[match['operator']]}"] = value / standard_model
    if not coefficients:
        warn(f"{path} has no new physics in b -> c l nu or b -> u l nu")
    return coefficients
