"""Decay files against the squared amplitudes that EvtGen 2.2.3 once gave, without running it."""

import re
from pathlib import Path

import numpy as np

CARD = """
FormFactors:
  NumeratorSchemes: {AsGenerated: {EvtGen: mode.dec}}
  Denominator: {EvtGen: flat.dec}
  PreserveLineShapes: false
"""


def deviation(weigh, decays, events, expected):
    Path("mode.dec").write_text(decays.read_text())
    Path("flat.dec").write_text(re.sub(r"(anti-nu_\w+) .*;", r"\1 PHSP;", decays.read_text()))
    ratio = weigh(CARD, events)[0] / expected
    return np.abs(ratio / np.median(ratio) - 1).max()


def test_every_mode_is_evtgens_from_its_decay_file_alone(shared, weigh):
    deviations = {}
    for decays in (shared / "reference" / "evtgen_2.2" / "amplitudes").glob("*.dec"):
        expected = np.loadtxt(decays.with_suffix(".prob"))
        if not np.isnan(expected).all():  # as they are for a Lambda_b at rest
            events = decays.with_suffix(".hepmc.gz")
            deviations[decays.stem] = deviation(weigh, decays, events, expected)
    assert len(deviations) == 17
    assert {name: value for name, value in deviations.items() if not value < 1e-6} == {}


def test_the_lambda_c_2625_has_evtgens_defect(shared, weigh):
    case = shared / "cases" / "samples" / "lc2625-pcr-not-evtgen"
    expected = np.loadtxt(case / "evtgen.prob")
    assert deviation(weigh, case / "np_l2625_lb2.dec", case / "events.hepmc.gz", expected) < 1e-6
