"""Taus that TAUOLA decayed, against those that EvtGen decays itself with their spin."""

import warnings
from pathlib import Path

import amboss
import numpy as np
import pytest
from test_closure import LEAST_P_VALUE, STABLE, histograms, p_value

ANGLE = {"cos_theta_tau": np.linspace(-1, 1, 9)}
PIONS = ANGLE | {
    "mass(visible)": [0.4, 0.9, 1, 1.1, 1.2, 1.3, 1.4, 1.8],
    "mass(particle('Pi', 'Tau', 1) + particle('Pi', 'Tau', 2))": [0.2, 0.4, 0.55, 0.7, 0.85, 1.7],
}
TAUHADNU = "TAUHADNU -0.108 0.775 0.149 1.364 0.4 1.23 0.4"
POINTS = "point,S_qRlL,T_qLlL\nSM,0,0\nS,2,0\nT,0,0.3\n"


def decays(tau, settings=""):
    """With a D, whose tau is far from unpolarised, and is so in the other sense than a W's."""
    top = "Decay B-\n1 D0 tau- anti-nu_tau ISGW2;\nEnddecay\nCDecay B+\n"
    return f"noPhotos\n{settings}\n{top}Decay tau-\n1 {tau};\nEnddecay\nCDecay tau+\n{STABLE}End\n"


@pytest.mark.parametrize(
    "tauola, settings, own, axes",
    [
        ("TAUOLA 3", "", "pi- nu_tau TAUSCALARNU", ANGLE),
        ("TAUOLA 2", "Define TauolaChargedProp W", "mu- anti-nu_mu nu_tau TAULNUNU", ANGLE),
        ("TAUOLA 4", "", "pi- pi0 nu_tau TAUHADNU -0.108 0.775 0.149 1.364 0.4", ANGLE),
        ("TAUOLA 5", "Define TauolaBR1 1", f"pi- pi- pi+ nu_tau {TAUHADNU}", PIONS),
        ("TAUOLA 5", "Define TauolaBR1 0.0001", f"pi0 pi0 pi- nu_tau {TAUHADNU}", PIONS),
        (
            "TAUOLA 5",
            "Define TauolaBR1 1\nDefine TauolaCurrentOption 0",
            f"pi- pi- pi+ nu_tau {TAUHADNU}",
            PIONS,
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:the decay files have no entry")
def test_a_tauola_sample_closes_on_evtgens_own(evtgen, tauola, settings, own, axes):
    count = 24000 if tauola == "TAUOLA 4" else 8000  # a rho shows half of the polarisation
    evtgen.generate("B-", count, "a", decays(tauola, settings))
    evtgen.generate("B-", count, "b", decays(own))
    a, b = [evtgen.stock, "a.dec"], [evtgen.stock, "b.dec"]
    target = histograms("b.hepmc", b, b, axes)
    # Two pions keep their own current, which only stands in for TAUOLA's.
    after = histograms("a.hepmc", a, a if tauola == "TAUOLA 4" else b, axes)
    assert min(map(p_value, after, target)) > LEAST_P_VALUE
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        mistaken = histograms("a.hepmc", b, b, axes)
    assert min(map(p_value, mistaken, target)) < LEAST_P_VALUE


def check_ratios_of_rates(weigh, files, events, vertex):
    Path("points.csv").write_text(POINTS)
    schemes = {"NumeratorSchemes": {"N": {"BD": "BLPR", "BD*": "BLPR"}}}
    card = {"FormFactors": schemes | {"Denominator": {"EvtGen": list(map(str, files))}}}
    weights, messages = weigh(str(card), str(events), "--points", "points.csv")
    analysis = amboss.Analysis(card)
    points = {"S_qRlL": [0, 2, 0], "T_qLlL": [0, 0, 0.3]}
    expected = analysis.rate(vertex, points) / analysis.rate(vertex, scheme="Denominator")
    errors = weights.std(axis=0) / np.sqrt(len(weights))
    assert (np.abs(weights.mean(axis=0) - expected) < 4 * errors).all()
    assert (errors < 0.04 * expected).all()
    return messages


def test_all_of_tauolas_modes_give_the_ratios_of_rates(evtgen, weigh):
    evtgen.generate("B-", 6000, "a", decays("TAUOLA 0"))
    messages = check_ratios_of_rates(weigh, [evtgen.stock, "a.dec"], "a.hepmc", "B+D0barTauNu")
    assert len(messages) == 1
    assert "four pions" in messages[0]


def test_the_reference_sample_gives_the_ratios_of_rates(shared, weigh):
    stem = shared / "reference" / "evtgen_2.2" / "samples" / "DstTau_TAUOLA_3pi_RChL"
    assert not check_ratios_of_rates(weigh, [f"{stem}.dec"], f"{stem}.hepmc.gz", "B0D*-TauNu")
