"""docs/file-format.md is enough to read the files with h5py: its own code is what runs here."""

import io
import json
import os
import re
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
CARD = ROOT / "tests/data/tensors.yaml"
OPERATORS = [f"{kind}_q{quark}l{side}" for side in "LR" for kind in "SV" for quark in "LR"]
OPERATORS += ["T_qLlL", "T_qRlR", "SM"]
VARIATION = {"BtoDBLPRVar": {"delta_RhoSq": 0.3}}
ANYWHERE = {name: complex(np.sin(k + 1), np.cos(3 * k)) for k, name in enumerate(OPERATORS)}
IN_R2 = {"S_qLlL": 0.8 - 1.6j, "T_qLlL": 0.1 - 0.2j}

reader = {}
exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/file-format.md").read_text(), re.S)[1], reader)


def amboss(*words):
    command = [os.environ["AMBOSS"], *map(str, words)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def at_point(folder, coefficients, *words):
    points = folder / "points.csv"
    cells = [f"{value.real}{value.imag:+}i" for value in coefficients.values()]
    points.write_text(f"{','.join(coefficients)},BtoDBLPRVar:delta_RhoSq\n{','.join(cells)},0.3\n")
    table = amboss(*words, "--scheme", "Varied", "--points", points)
    return np.genfromtxt(io.StringIO(table), delimiter=",", skip_header=1)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    events = [folder / "d.hepmc", folder / "dst.hepmc"]
    for path, hadron in zip(events, ["D-", "(D*- -> D0bar Pi-)"], strict=True):
        decay = f"B0 -> {hadron} (Tau+ -> E+ Nue Nutbar) Nut"
        amboss("generate", decay, "--events", 700, "-o", path)
    amboss("fill", CARD, *events, "-o", folder / "tensors.h5")
    amboss("store", CARD, *events, "-o", folder / "events.h5")
    return folder


@pytest.mark.parametrize(("name", "coefficients"), [("kinematics", ANYWHERE), ("narrow", IN_R2)])
def test_the_documented_reader_contracts_as_amboss_does(folder, name, coefficients):
    path = folder / "tensors.h5"
    expected = at_point(folder, coefficients, "contract", path, "--histogram", name)
    with h5py.File(path) as file:
        values = {"BtoCTauNu": coefficients, **VARIATION}
        sum_w, sum_w2 = reader["contract"](file["histograms"][name], "Varied", values)
    assert sum_w.all()
    np.testing.assert_allclose(sum_w.ravel(), expected[:, 2], rtol=1e-12)
    np.testing.assert_allclose(sum_w2.ravel(), np.nan_to_num(expected[:, 3]), rtol=1e-12)


def blpr_at_nodes(factor):
    """phi of B -> D, from the form factors that `amboss ff` prints."""
    parent, daughter, _ = factor["masses"]
    w = np.array(factor["nodes"])[:, 1]
    places = [f"--q2={q2}" for q2 in parent**2 + daughter**2 - 2 * parent * daughter * w]
    table = amboss("ff", "BtoDBLPR", "--mass", parent, "--mass", daughter, *places)
    rows = [line for line in table.splitlines() if not line.startswith("#")]
    ff = np.genfromtxt(rows, delimiter=",", names=True)
    phi = [ff["Fs"], ff["Fz"] * (parent + daughter), 2 * daughter * ff["Fp"]]
    return np.transpose([*phi, 2 * parent * daughter * ff["Ft"]]) / np.sqrt(parent * daughter)


@pytest.mark.parametrize("scheme", ["Varied", "Free"])
@pytest.mark.parametrize("name", ["exact", "held", "pairs"])
def test_it_reads_rows_products_and_nominal_errors_of_format_2(tmp_path, name, scheme):
    path, points = ROOT / "tests/data/tensors_format2.h5", tmp_path / "points.csv"
    cells = {f"BtoCTauNu:{key}": f"{z.real}{z.imag:+}i" for key, z in ANYWHERE.items()}
    cells |= {"BtoDBLPRVar:delta_RhoSq": "0.3"} if scheme == "Varied" else {}
    points.write_text(f"{','.join(cells)}\n{','.join(cells.values())}\n")
    table = amboss("contract", path, "--histogram", name, "--scheme", scheme, "--points", points)
    expected = np.genfromtxt(io.StringIO(table), delimiter=",", skip_header=1)
    with h5py.File(path) as file:
        values = {"BtoCTauNu": ANYWHERE, "BtoDAny": blpr_at_nodes, **VARIATION}
        sum_w, sum_w2 = reader["contract"](file["histograms"][name], scheme, values)
    assert np.count_nonzero(sum_w2) == 2
    np.testing.assert_allclose(sum_w.ravel(), expected[:, 2], rtol=1e-10)
    np.testing.assert_allclose(sum_w2.ravel(), expected[:, 3], rtol=1e-10)


def test_stored_events_give_the_weights(folder):
    expected = at_point(folder, ANYWHERE, "weights", CARD, folder / "d.hepmc", folder / "dst.hepmc")
    values = {"BtoCTauNu": ANYWHERE, **VARIATION}
    with h5py.File(folder / "events.h5") as file:
        scheme = list(file["scheme_names"]).index(b"Varied")
        x = [reader["features"](layout, values) for layout in json.loads(file["layouts"][0])]
        cascades = json.loads(file["cascades"][0])
        decays = [cascades[index] for index in file["decays/cascade"][:]]
        ends = np.cumsum([decay["features"][scheme] for decay in decays])
        tensors = np.split(file[f"decays/tensors/{scheme}"][:], ends[:-1])
        ratios = [t @ x[decay["layouts"][scheme]] for t, decay in zip(tensors, decays, strict=True)]
        np.testing.assert_array_equal(file["events/decay_count"], 1)
        np.testing.assert_array_equal(file["events/number"], expected[:, 0])
        np.testing.assert_allclose(file["events/weight"][:] * ratios, expected[:, 1], rtol=1e-10)
        parent, *others = file["decays/momenta"][: len(decays[0]["pdg"])]
        daughters = np.array(others)[np.array(decays[0]["parent"][1:]) == 0]
        np.testing.assert_allclose(daughters.sum(axis=0), parent, atol=1e-12)
