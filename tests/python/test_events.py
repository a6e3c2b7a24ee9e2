"""Every form of events gives the weights that the program gives for the HepMC file."""

import json
import os
import subprocess
from pathlib import Path

import amboss
import awkward as ak
import numpy as np
import pandas as pd
import pytest
from amboss._formats.columns import as_column
from toy import CARD, EVENTS, PARENTS, POINTS


@pytest.fixture(scope="module")
def expected(hepmc):
    card, points = hepmc.with_name("card.json"), hepmc.with_name("points.csv")
    card.write_text(json.dumps(CARD))
    points.write_text("point,S_qRlL,S_qRlL.im,T_qLlL\na,0,0,0\nb,-2,0,0\nc,0,0.75,0.1\n")
    program = Path(os.environ["AMBOSS_BUILD"], "amboss")
    text = subprocess.check_output([program, "weights", card, hepmc, "--points", points], text=True)
    return np.loadtxt(text.splitlines(), delimiter=",", skiprows=1)[:, 1:]


def test_a_file(analysis, hepmc, expected):
    weights = analysis.weights(hepmc, amboss.Points(POINTS, names=["a", 'b, "2"', "=c"]))
    assert np.array_equal(weights, expected)
    assert np.array_equal(weights['b, "2"'], expected[:, 1])
    assert np.array_equal(weights["=c"], expected[:, 2])
    assert np.array_equal(weights.numbers, np.arange(EVENTS))
    assert f"{EVENTS} of {EVENTS} events weighted" in repr(weights)


def test_a_single_point_has_no_axis(analysis, hepmc, expected):
    np.testing.assert_allclose(analysis.weights(hepmc, {"S_qRlL": -2}), expected[:, 1], 1e-11)
    assert analysis.weights(hepmc).values.shape == (EVENTS,)
    assert analysis.weights(hepmc, {"S_qRlL": [-2]}).values.shape == (EVENTS, 1)


FORMS = {
    "dict": dict,
    "pandas": lambda table: pd.DataFrame(table, index=np.arange(EVENTS)[::-1]),
    "nullable": lambda table: pd.DataFrame(table).convert_dtypes(),
    "awkward": ak.Array,
    "records": lambda table: pd.DataFrame(table).to_records(),
    "big_endian": lambda table: {name: array.astype(">f8") for name, array in table.items()},
    "lower_case": lambda table: {name.lower(): array for name, array in table.items()},
    "lists": lambda table: {"note": "text", **{k: array.tolist() for k, array in table.items()}},
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table(analysis, table, expected, form):
    assert np.array_equal(analysis.weights(FORMS[form](table), POINTS), expected)


def test_doubles_are_not_copied(table):
    frame, array = pd.DataFrame(table), ak.Array(table)
    assert np.shares_memory(as_column(table["B_PE"], "").values, table["B_PE"])
    assert np.shares_memory(as_column(frame["B_PE"], "").values, frame["B_PE"].to_numpy())
    assert np.shares_memory(as_column(array["B_PE"], "").values, table["B_PE"])


@pytest.mark.parametrize(
    "column",
    [
        np.ma.array([1, 2], mask=[False, True]),
        pd.Series([1, None], dtype="Int64"),
        ak.Array([1, None]),
        [1, None],
    ],
)
def test_a_missing_value_is_nan(column):
    np.testing.assert_array_equal(as_column(column, "").values, [1, np.nan])


@pytest.mark.parametrize("form", [ak.Array, pd.Series, list])
def test_a_slice_of_lists_keeps_its_rows(form):
    column = as_column(form([[9.0], [1.0, 2.0], [], [3.0]])[1:], "")
    assert (column.values.tolist(), column.offsets.tolist()) == ([1, 2, 3], [0, 2, 2, 3])


def test_an_item_of_an_array_column(table, expected):
    analysis = amboss.Analysis(CARD, {"Table": {"Weight": 'column("p[1]")'}})
    columns = {**table, "p": np.stack([table["B_PE"], table["mu_PE"]], axis=1)}
    np.testing.assert_allclose(analysis.weights(columns), table["mu_PE"] * expected[:, 0])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mu_PX": np.zeros(3)}, "mu_PX' has 3 rows"),
        ({"mu_PX": np.zeros(EVENTS, complex)}, "mu_PX' must be real"),
        ({"mu_PX": np.full(EVENTS, "1")}, "mu_PX' must be real"),
        ({"mu_PX": np.zeros((EVENTS, 2))}, "mu_PX' holds arrays"),
        ({"mu_ID": np.full(EVENTS, 2**53 + 1)}, "mu_ID' holds integers beyond"),
    ],
)
def test_a_wrong_column_is_named(analysis, table, change, message):
    with pytest.raises(amboss.InputError, match=message):
        analysis.weights({**table, **change})


def test_a_missing_column_names_the_nearest(analysis, table):
    with pytest.raises(amboss.InputError, match="column 'mu_PX'; did you mean 'mu_P_X'"):
        analysis.weights(pd.DataFrame(table).rename(columns={"mu_PX": "mu_P_X"}))


def test_particles(analysis, particles, expected):
    events = amboss.Events(particles[..., 0], particles[..., 1:], PARENTS, weights=2)
    assert np.array_equal(analysis.weights(events, POINTS), 2 * expected)


def test_particles_end_to_end(analysis, particles, expected):
    rows = np.concatenate([[[22, 1, 1, 0, 0]], *particles[:2]])
    events = amboss.Events(
        rows[:, 0], rows[:, 1:], [-1, *PARENTS * 2], offsets=[0, 1, 8, 15], numbers=[7, 2**60, 9]
    )
    weights = analysis.weights(events, POINTS)
    np.testing.assert_allclose(weights, [[1, 1, 1], *expected[:2]], rtol=1e-12)
    assert weights.numbers.tolist() == [7, 2**60, 9]


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        (([1], np.zeros((2, 3)), [-1]), {}, "momenta have shape"),
        (([1, 2, 3], np.zeros((5, 2, 4)), -1), {}, "pdg has shape"),
        ((1.5, np.zeros((5, 2, 4)), -1), {}, "pdg must be whole"),
        ((2**32 + 11, np.zeros((5, 2, 4)), -1), {}, "pdg must be whole"),
        ((1, np.zeros((2, 4)), -1), {"offsets": [0, 3]}, "offsets must rise"),
        ((1, np.zeros((2, 4)), -1), {"offsets": [0, 900, 2]}, "must rise"),
        ((1, np.zeros((5, 2, 4)), -1), {"weights": [1, 2]}, "weights has shape"),
    ],
)
def test_wrong_particles_are_refused(arguments, keywords, message):
    with pytest.raises(amboss.InputError, match=message):
        amboss.Events(*arguments, **keywords)


def test_stored_tensors_serve_as_events(analysis, ntuple, expected):
    analysis.store("stored.h5", ntuple, columns=["mu_ID"])
    np.testing.assert_allclose(analysis.weights("stored.h5", POINTS), expected, rtol=1e-10)
