"""Records as ntuples hold them: lists of particles, nested records, Parquet and Arrow."""

import json

import amboss
import awkward as ak
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import uproot
from amboss._formats import root
from toy import CARD, EVENTS, PARENTS, PARTICLES, POINTS

LIST = {
    "Table": {
        "Decays": None,
        "Particles": {"Id": "Gen.id", "Mother": "Gen.mother", "Momentum": "Gen.{E,px,py,pz}"},
    }
}


def dotted(name, *daughters):
    own = {"Id": f"{name}.ID", "Momentum": name + ".P{E,X,Y,Z}"}
    return {**own, "Daughters": daughters} if daughters else own


TAU = dotted("tau", dotted("mu"), dotted("nu_mu"), dotted("nu_tau"))
RECORDS = {"Table": {"Decays": [dotted("B", dotted("D"), TAU, dotted("nu"))]}}


@pytest.fixture(scope="module")
def expected(analysis, hepmc):
    return analysis.weights(hepmc, POINTS).values


@pytest.fixture(scope="module")
def lists(particles):
    """Each event's particles, and up to two photons from nowhere."""
    padded = np.concatenate([particles, np.tile([22, 1, 0, 0, 1.0], (EVENTS, 2, 1))], axis=1)
    fields = dict(zip(["id", "E", "px", "py", "pz"], np.moveaxis(padded, -1, 0), strict=True))
    fields["mother"] = np.tile([*PARENTS, -1, -1], (EVENTS, 1))
    counts = len(PARTICLES) + np.arange(EVENTS) % 3
    kept = np.arange(padded.shape[1]) < counts[:, None]
    return ak.unflatten(ak.zip({name: array[kept] for name, array in fields.items()}), counts)


@pytest.fixture(scope="module")
def records(table):
    parts = ["ID", "PE", "PX", "PY", "PZ"]
    return ak.Array({n: ak.zip({p: table[f"{n}_{p}"] for p in parts}) for n in PARTICLES})


def test_awkward_lists_are_events(analysis, lists, expected):
    pt = np.hypot(lists.px, lists.py)
    mass = np.sqrt(abs(lists.E**2 - pt**2 - lists.pz**2))
    eta = np.arcsinh(lists.pz / (pt + (pt == 0)))
    collider = ak.zip({"pt": pt, "eta": eta, "phi": np.arctan2(lists.py, lists.px), "mass": mass})
    numbers = ak.concatenate([lists[name][..., None] for name in ("E", "px", "py", "pz")], axis=-1)
    for momenta in (lists, collider, numbers, numbers.tolist()):
        events = amboss.Events(lists.id, momenta, lists.mother)
        np.testing.assert_allclose(analysis.weights(events, POINTS).values, expected, rtol=1e-6)
    with pytest.raises(amboss.InputError, match="parents must have one number for each"):
        amboss.Events(lists.id, lists, lists.mother[:, 1:])
    with pytest.raises(amboss.InputError, match="need the fields"):
        amboss.Events(lists.id, lists[["px", "py"]], lists.mother)


def test_a_cards_list_reads_every_kind_of_table(lists, expected, monkeypatch):
    monkeypatch.setattr(root, "BATCH_NUMBERS", 48 * 601)
    whole = ak.Array({"Gen": lists})
    ak.to_parquet(whole, "lists.parquet", row_group_size=700)
    with uproot.recreate("lists.root") as file:
        file.mkrntuple("modern", whole)
        file.mktree("nano", {"Gen": lists.type.content}, field_name=lambda a, b: f"{a}.{b}")
        file["nano"].extend({"Gen": lists})
    analysis = amboss.Analysis(CARD, LIST)
    sources = ["lists.parquet", "lists.root:modern", "lists.root:nano", whole]
    for source in (*sources, ak.to_arrow_table(whole), pq.read_table("lists.parquet")):
        assert np.array_equal(analysis.weights(source, POINTS).values, expected)


def test_fields_of_records_are_columns(records, table, expected):
    ak.to_parquet(records, "records.parquet")
    with uproot.recreate("records.root") as file:
        file.mkrntuple("modern", records)
    analysis = amboss.Analysis(CARD, RECORDS)
    with uproot.open("records.root") as file:
        for source in ("records.root", "records.parquet", records, file["modern"]):
            assert np.array_equal(analysis.weights(source, POINTS).values, expected)
    with pytest.raises(amboss.InputError, match=r"'B\.IDs'.*'B\.ID'"):
        amboss.Analysis(CARD, RECORDS, {"Table": {"Weight": "B.IDs"}}).weights("records.root")


def test_parquet_and_arrow_are_tables(analysis, table, expected, run, tmp_path):
    arrow = pa.table({**table, "remark": ["text"] * EVENTS})
    pq.write_table(arrow, "a 12:30.parquet", row_group_size=600, compression="zstd")
    for name, writer in (("file.arrow", pa.ipc.new_file), ("stream.arrow", pa.ipc.new_stream)):
        with writer(name, arrow.schema) as file:
            file.write_table(arrow, max_chunksize=900)
    for source in ("a 12:30.parquet", "file.arrow", "stream.arrow", arrow, arrow.to_batches()[0]):
        assert np.array_equal(analysis.weights(source, POINTS).values, expected)
    (tmp_path / "card.yaml").write_text(json.dumps(CARD))
    assert f"{2 * EVENTS} events" in run("weights", "card.yaml", "*.arrow").stderr

    (tmp_path / "cut.parquet").write_bytes((tmp_path / "a 12:30.parquet").read_bytes()[:5000])
    with pytest.raises(amboss.InputError, match=r"cut\.parquet"):
        analysis.weights("cut.parquet")
    pq.write_table(arrow.slice(0, 0), "empty.parquet")
    assert len(analysis.weights(["empty.parquet", "file.arrow"])) == EVENTS


def test_a_null_spoils_only_its_own_row(analysis, table):
    ids = pa.array(table["mu_ID"], mask=np.arange(EVENTS) == 3)
    with pytest.warns(amboss.AmbossWarning, match="incomplete record"):
        weights = analysis.weights(pa.table({**table, "mu_ID": ids})).values
    assert np.flatnonzero(np.isnan(weights)).tolist() == [3]


def test_a_path_may_name_its_tree(analysis, table, run, tmp_path):
    with uproot.recreate("two.root") as file:
        for name, rows in (("a", slice(5)), ("folder/b", slice(5, 14))):
            file.mktree(name, {key: array.dtype for key, array in table.items()})
            file[name].extend({key: array[rows] for key, array in table.items()})
    assert len(analysis.weights(["two.root:a", "t*.root:folder/b"])) == 14
    both = analysis.fill("two.root:a") + analysis.fill("two.root:folder/b")
    with pytest.raises(amboss.InputError, match="twice"):
        both + analysis.fill("two.root:a")
    with pytest.raises(amboss.InputError, match="unknown tree 'c'"):
        analysis.weights("two.root:c")
    card = {**CARD, "Samples": {"s": {"Files": "two.root:folder/b"}}}
    (tmp_path / "card.yaml").write_text(json.dumps(card))
    assert "9 of 9" in run("weights", "card.yaml").stderr
    for events in ([], ["two.root:a"]):
        assert (
            "overwrite" in run("weights", "card.yaml", *events, "-o", "two.root", status=1).stderr
        )
