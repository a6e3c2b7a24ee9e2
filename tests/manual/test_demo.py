"""The demo against an independent calculation of the same analysis, with 2 x 10^6 events."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path

import h5py
import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("AMBOSS", str(ROOT / "build" / "amboss"))

# R(D), then R(D*): the true value, the fitted one, its error, and its scatter at 10^5 events.
EXPECTED = {
    "2hdm": [(1.658, 1.559, 0.029, 0.010), (0.924, 0.972, 0.016, 0.003)],
    "2hdm_imaginary": [(1.475, 1.489, 0.028, 0.003), (1.019, 1.045, 0.017, 0.001)],
    "r2": [(1.483, 1.503, 0.028, 0.002), (0.846, 0.858, 0.016, 0.001)],
}


def demo(*command):
    result = subprocess.run(
        command,
        env={**os.environ, "AMBOSS": PROGRAM},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    return result.stdout


def check_ratios(folder, printed, events):
    for truth, ratios in EXPECTED.items():
        row = next(line for line in printed.splitlines() if line.startswith(f"{truth} "))
        cells = [float(word) for word in row.split()[1:] if word != "+-"]
        derived = json.loads((folder / f"ratios_{truth}.json").read_text())["derived"]
        for i, (name, (true, fitted, error, scatter)) in enumerate(
            zip(["RD", "RDst"], ratios, strict=True)
        ):
            value = derived[name]["value"]
            assert value == pytest.approx(fitted, abs=3 * scatter * math.sqrt(1e5 / events))
            assert cells[3 * i : 3 * i + 3] == pytest.approx([true, value, error], abs=0.0011)


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo") / "a folder"
    return folder, demo(sys.executable, "-m", "amboss", "demo", folder)


def test_true_and_fitted_ratios_are_those_of_the_independent_calculation(generated):
    check_ratios(*generated, events=1e5)


def test_the_same_analysis_runs_from_evtgen_files(tmp_path):
    samples = ROOT.parent / "shared" / "reference" / "evtgen" / "samples"
    if not samples.is_dir():
        pytest.skip(f"there are no EvtGen samples in {samples}")
    printed = demo("bash", ROOT / "scripts" / "demo.sh", tmp_path, "--events", samples)
    check_ratios(tmp_path, printed, events=1e4)


@pytest.mark.parametrize("suffix", ["pdf", "png"])
def test_the_papers_four_figures_are_drawn(generated, suffix):
    assert len(list(generated[0].glob(f"figure[1-4]_*.{suffix}"))) == 4


@pytest.mark.parametrize("model", ["r2", "tensor", "vector"])
@pytest.mark.parametrize("truth", ["sm", "2hdm"])
def test_each_scan_holds_its_whole_region(generated, model, truth):
    with h5py.File(generated[0] / f"scan_{model}_{truth}.h5") as scan:
        rise = scan["twice_nll"][...] - scan["best_fit"].attrs["twice_nll"]
        assert scan["status"][...].max() <= 1
        best = dict(zip(scan["parameters"].asstr()[...], scan["best_fit"][...], strict=True))
    assert -1e-6 < rise.min() < 2.3
    assert min(rise[[0, -1]].min(), rise[:, [0, -1]].min()) > 9.21
    assert (math.hypot(best["re"], best["im"]) < 0.01) == (truth == "sm")


def test_the_listed_commands_make_the_same_files_again(generated):
    folder = generated[0]
    before = (folder / "ratios_r2.json").read_text()
    (folder / "ratios_r2.json").unlink()
    line = next(x for x in (folder / "commands.sh").read_text().splitlines() if "ratios_r2" in x)
    subprocess.run(
        ["bash", "-c", line.replace("amboss", '"$0"', 1), PROGRAM], cwd=folder, check=True
    )
    assert (folder / "ratios_r2.json").read_text() == before


@pytest.mark.parametrize("card", ["five_coefficients.yaml", "five_coefficients_any.yaml"])
def test_five_coefficients_are_fitted_with_form_factor_nuisances(tmp_path, card):
    paper = ROOT / "configs" / "paper"
    fewer = {name: {"Generate": {"Events": 5000}} for name in ["D_tau", "Dst_tau", "D_e", "Dst_e"]}
    command = [PROGRAM, "fit", paper / "models" / card, "--json"]
    command += ["--card", paper / "truths" / "2hdm.yaml", "--set", json.dumps({"Samples": fewer})]
    fit = json.loads(subprocess.check_output(command, cwd=tmp_path))
    assert fit["converged"]
    assert len(fit["free_parameters"]) == 18
    assert fit["goodness_of_fit"]["deviance"] == pytest.approx(0, abs=1e-4)
    assert fit["derived"]["RD"]["value"] == pytest.approx(1.658, abs=0.002)
    assert fit["flat_directions"]
