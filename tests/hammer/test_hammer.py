"""amboss beside HAMMER itself, from the prefix that AMBOSS_HAMMER names: ./run test hammer."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from cases import cases
from jobs import amboss, prepare, table

PREFIX = os.environ.get("AMBOSS_HAMMER")
pytestmark = pytest.mark.skipif(
    not PREFIX, reason="AMBOSS_HAMMER is not set; see ./run test hammer"
)

CASES = list(cases())
# amboss is given the same job through hammerlib where nothing had to be undone for HAMMER.
SAME_JOB = [
    case for case in CASES if not (case.hammer_only or case.renamed or "BSZ" in str(case.numerator))
]
# A saved event with variations takes a megabyte, so each Var model is saved for one case.
SAVED = [c for c in CASES if c.name.startswith(("flat -> B", "flat -> L", "two")) and not c.renamed]
SAVED = [c for c in SAVED if "BSZ" not in c.name and ("Var" in c.name or "two" in c.name)]


class Runs:
    """All the selected cases at once, since HAMMER is slow to start."""

    def __init__(self, folder, chosen):
        self.stems = {case.name: folder / str(k) for k, case in enumerate(chosen)}
        self.jobs = {case.name: prepare(case, self.stems[case.name], 1) for case in chosen}
        ours = {case.name: dict(self.jobs[case.name]) for case in chosen if case in SAME_JOB}
        for case in chosen:
            if case in SAVED:
                self.jobs[case.name]["save"] = str(self.stems[case.name].with_suffix(".dat"))
        self.hammer = self.run(folder, f"{PREFIX}/bin/python", "hammer", self.jobs)
        self.hammerlib = self.run(folder, sys.executable, "amboss", ours)

    @staticmethod
    def run(folder, python, package, jobs):
        asked, answered = folder / "jobs.json", folder / "results.json"
        asked.write_text(json.dumps(list(jobs.values())))
        peer = Path(__file__).with_name("peer.py")
        subprocess.run([python, peer, package, asked, answered], check=True)
        return dict(zip(jobs, json.loads(answered.read_text()), strict=True))


@pytest.fixture(scope="module")
def runs(request, tmp_path_factory):
    wanted = [
        item.callspec.params["case"]
        for item in request.session.items
        if "case" in item.fixturenames
    ]
    return Runs(tmp_path_factory.mktemp("hammer"), [case for case in CASES if case in wanted])


def numbers_of(case, result):
    assert "error" not in result, result
    if case.rates:
        return np.array([result["rates"][vertex] for vertex in case.rates])
    if "histogram" in result:
        return np.concatenate(result["histogram"])
    assert min(result["decays"]) > 0, "an event was passed over"
    return np.array(result["weights"])


def name_of(case):
    return case.name


@pytest.mark.parametrize("case", CASES, ids=name_of)
def test_the_program_agrees(runs, case, record_property):
    stem = runs.stems[case.name]
    card, events, points, tensors = map(stem.with_suffix, (".yaml", ".hepmc", ".csv", ".h5"))
    if case.rates:
        ours = [
            table("rate", card, v, "--scheme", "N", "--points", points)[:, 0] for v in case.rates
        ]
    elif "histogram" in case.job:
        amboss("fill", card, events, "-o", tensors, "--threads", 1)
        ours = table("contract", tensors, "--histogram", "h", "--points", points)[:, 1:]
    else:
        ours = table("weights", card, events, "--points", points).T
    theirs = case.factor * numbers_of(case, runs.hammer[case.name])
    record_property("difference", np.max(np.abs(ours - theirs) / np.maximum(theirs, 1e-300)))
    np.testing.assert_allclose(ours, theirs, rtol=case.tolerance, equal_nan=False)


@pytest.mark.parametrize("case", SAME_JOB, ids=name_of)
def test_hammers_script_agrees_on_hammerlib(runs, case):
    theirs = case.factor * numbers_of(case, runs.hammer[case.name])
    ours = numbers_of(case, runs.hammerlib[case.name])
    np.testing.assert_allclose(ours, theirs, rtol=case.tolerance, equal_nan=False)


@pytest.mark.parametrize("case", SAVED, ids=name_of)
def test_what_hammer_saves_is_imported(runs, case):
    saved, points, tensors = map(
        runs.stems[case.name].with_suffix, (".dat", ".csv", ".imported.h5")
    )
    amboss("import", saved, "--events", "each", "-o", tensors)
    ours = table("contract", tensors, "--histogram", "each", "--points", points)[:, 1]
    theirs = numbers_of(case, runs.hammer[case.name]).ravel()
    np.testing.assert_allclose(ours, theirs, rtol=1e-12, equal_nan=False)
