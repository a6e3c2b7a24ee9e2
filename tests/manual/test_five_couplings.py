"""An interval of the five-coefficient card whose end lies in a basin that few starts find."""

import json
import os
import subprocess
from pathlib import Path

import pytest

CARD = Path(__file__).resolve().parents[2] / "configs/paper/models/five_coefficients.yaml"


def test_an_interval_has_the_symmetry_of_the_likelihood():
    """No rate changes with the sign of all amplitudes, so T_re and -T_re have one profile."""
    truth = {"SL_re": 0.25, "SL_im": 0.25, "T_re": 0.03125, "T_im": 0.03125}
    settings = json.dumps({"Fit": {"Likelihood": "poisson", "Data": {"Asimov": truth}}})
    flags = ["--fix", "VL_im=0", "--intervals", "SL_re", "--intervals", "T_re", "--json"]
    command = [os.environ["AMBOSS"], "fit", str(CARD), "--set", settings, *flags]
    result = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    interval = result["parameters"]["T_re"]["interval"]
    assert interval["ends"] == ["found", "found"]
    assert interval["low"] == pytest.approx(-interval["high"], abs=1e-5)
