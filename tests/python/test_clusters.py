"""Other processes, and tables as spreadsheets save them."""

import json
import multiprocessing
import os
import pickle
import subprocess
from pathlib import Path

import amboss
import numpy as np
import pytest
import uproot
from toy import CARD, FIT

COUNTS = [1520, 2310, 980, 45]


def copied(thing):
    return pickle.loads(pickle.dumps(thing))


def test_objects_survive_pickling(analysis, tensors, model, hepmc):
    Path("points.csv").write_text("point,S_qLlL\na,0.5\nb,1j\n")
    read = amboss.Points.read("points.csv")
    os.remove("points.csv")
    for points in (read, amboss.Points({"S_qLlL": [0.5, 1j]}, names=["a", "b"])):
        assert copied(points).names == ("a", "b")
        assert np.array_equal(
            copied(tensors).contract("one", copied(points)), tensors.contract("one", points)
        )
    assert np.array_equal(copied(analysis).fill(hepmc).contract("one"), tensors.contract("one"))
    likelihood = model.likelihood(fix={"im": 0.1})
    assert copied(likelihood)(likelihood.start) == likelihood(likelihood.start)
    scan = model.scan({"re": (0, 0.2, 3)}, fixed=True)
    assert np.array_equal(copied(scan).twice_nll, scan.twice_nll)


def counting(data):
    signal = {"Template": [1400, 2200, 900, 40], "Scale": "mu"}
    category = {"Data": data, "Components": {"signal": signal}}
    return {"Fit": {"Parameters": {"mu": {"Start": 1}}, "Categories": {"c": category}}}


def test_a_model_whose_file_has_changed_is_not_unpickled():
    Path("card.yaml").write_text(json.dumps(counting(COUNTS)))
    data = pickle.dumps(amboss.Model("card.yaml"))
    Path("card.yaml").write_text(json.dumps(counting(COUNTS)).replace("2200", "2201"))
    with pytest.raises(amboss.InputError, match="have changed"):
        pickle.loads(data)


def threaded_scan(model):
    return model.scan({"re": (0, 0.2, 200), "im": (0, 0.2, 200)}, fixed=True).twice_nll


def test_a_forked_worker_uses_threads_after_its_parent_has(tensors):
    model = amboss.Model(CARD, FIT, tensors=tensors, context=amboss.Context(threads=2))
    expected = threaded_scan(model)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(threaded_scan, (model,)).get(120), expected)


def counts_in(text, column=""):
    Path("counts.csv").write_text(text)
    return amboss.Model(counting("counts.csv" + column)).report["categories"]["c"]["data"]


@pytest.mark.parametrize(
    "text",
    [
        "bin,count\n3,980\n1,1520\n2,2310\n4,45\n",
        "bin,count\n0,1520\n1,2310\n2,980\n3,45\nTotal,4855\n",
        ",0\n1,2310\n0,1520\n2,980\n3,45\n",
        "bin;count\n0;1520.000\n1;2310.000\n2;980.000\n3;45.000\n",
    ],
)
def test_counts_as_spreadsheets_and_pandas_save_them(text):
    assert counts_in(text) == COUNTS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("bin;count\n0;1.525\n1;2.311\n2;980\n3;45\n", r"counts.csv:2.*ambiguous"),
        ("count\n1.520\n2.311\n980\n45\n", "ambiguous"),
        ("bin,count\n1,5\n0,6\n1,7\n3,8\n", r"counts.csv:4.*each bin once"),
    ],
)
def test_counts_that_cannot_be_trusted_are_refused(text, cause):
    with pytest.raises(amboss.InputError, match=cause):
        counts_in(text, "#count")


def test_three_decimals_are_no_thousands():
    assert counts_in("count\n1.525\n2.311\n980\n45\n") == [1.525, 2.311, 980, 45]


def test_a_row_of_sums_is_left_out_with_a_warning(tensors):
    Path("points.csv").write_text("point,S_qLlL,T_qLlL\ns,1,0\nt,0,0.2\ntotal,1,0.2\n")
    with pytest.warns(UserWarning, match="points.csv:4: the row 'total'"):
        assert len(tensors.contract("one", "points.csv")) == 2


def test_a_table_of_form_factors_may_have_remarks_and_capitals(run):
    rows = "0,0.67,0.67,0.01{0}\n4,0.81,0.75,0.009{0}\n11.7,1.19,0.9,0.009{0}\n"
    Path("a.csv").write_text("q2,f+,f0,f+:delta_n\n" + rows.format(""))
    Path("b.csv").write_text("Q2,F+,F0,F+:DELTA_N,Remarks\n" + rows.format(",checked"))
    a, b = (
        json.loads(run("ff", "BtoDTable", "--json", "--set", f"BtoDTable: {{File: {name}}}").stdout)
        for name in ("a.csv", "b.csv")
    )
    assert a["values"] == b["values"]
    assert list(a["slopes"].values()) == list(b["slopes"].values())


def test_points_that_differ_by_a_sign_get_their_own_branches(run, hepmc):
    Path("card.yaml").write_text(json.dumps(CARD))
    Path("points.csv").write_text("point,S_qLlL\ng=+1,1\ng=-1,-1\n")
    run("weights", "card.yaml", hepmc, "--points", "points.csv", "-o", "friend.root")
    with uproot.open("friend.root") as file:
        assert file.values()[0].keys() == ["event", "g_p1", "g_m1"]


def test_a_damaged_file_gets_one_line(tensors):
    tensors.save("t.h5")
    data = bytearray(Path("t.h5").read_bytes())
    data[60] = 0xFF
    Path("t.h5").write_bytes(data)
    result = subprocess.run([os.environ["AMBOSS"], "info", "t.h5"], capture_output=True, text=True)
    assert (result.returncode, len(result.stderr.splitlines())) == (1, 1)
