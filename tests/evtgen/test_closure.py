"""A sample that is reweighted to another's decay file must look like that other sample."""

import re
from pathlib import Path

import amboss
import numpy as np
import pytest
from scipy.stats import chi2

DSTAR_TAU = {
    "q2": np.linspace(3.1, 10.8, 9),
    "cos_theta_l": np.linspace(-1, 1, 9),
    "cos_theta_v": np.linspace(-1, 1, 9),
    "p_lepton_star": [0, 0.4, 0.6, 0.8, 1, 1.3, 2.5],
}
BROAD = {
    "mass(hadron)": [2, 2.3, 2.4, 2.5, 2.6, 3, 5.3],
    "q2": [0, 1, 2, 3, 4.5, 11],
    "p_lepton_star": [0, 0.5, 0.8, 1.1, 1.4, 2.5],
}
BARYON = {"q2": np.linspace(0, 9, 7), "cos_theta_l": np.linspace(-1, 1, 9)}
# About 50 comparisons are made, so chance alone fails a new seed once in 200 times.
LEAST_P_VALUE = 1e-4


def histograms(events, made_with, wanted, axes):
    card = {
        "FormFactors": {
            "NumeratorSchemes": {"Wanted": {"EvtGen": list(map(str, wanted))}},
            "Denominator": {"EvtGen": list(map(str, made_with))},
        },
        "Histograms": {
            f"h{i}": {"Axes": [{"Of": of, "Edges": list(map(float, edges))}], "Errors": True}
            for i, (of, edges) in enumerate(axes.items())
        },
    }
    tensors = amboss.Analysis(card, context=amboss.Context(threads=1)).fill(str(events))
    return [tensors.histogram(f"h{i}") for i in range(len(axes))]


def p_value(a, b):
    """Of equal shapes."""
    x, y = a.values().sum(), b.values().sum()
    pulls2 = (a.values() / x - b.values() / y) ** 2 / (a.variances() / x**2 + b.variances() / y**2)
    return chi2.sf(pulls2.sum(), pulls2.size - 1)


def check_closure(a, b, axes, stock=()):
    """Each of `a` and `b` is NAME for NAME.dec and its events."""
    events = [next(x.parent.glob(f"{x.name}.hepmc*")) for x in (a, b)]
    files = [[*stock, f"{x}.dec"] for x in (a, b)]
    target = histograms(events[1], files[1], files[1], axes)
    after = histograms(events[0], files[0], files[1], axes)
    assert min(map(p_value, after, target)) > LEAST_P_VALUE
    before = histograms(events[0], files[0], files[0], axes)
    assert min(map(p_value, before, target)) < 1e-8


@pytest.mark.filterwarnings("ignore:.*standard model is assumed")
@pytest.mark.parametrize(
    "a, b, axes",
    [("A_DstTau_PHSP", "B_DstTau_HQET2", DSTAR_TAU), ("A_D1broad_PHSP", "B_D1broad_ISGW2", BROAD)],
)
def test_the_reference_pairs_close(shared, a, b, axes):
    folder = shared / "reference" / "evtgen_2.2" / "samples"
    check_closure(folder / a, folder / b, axes)


STABLE = "".join(f"Decay {x}\nEnddecay\n" for x in ["D0", "anti-D0", "D+", "D-", "pi0"])
TO_MUON = "Decay tau-\n1 mu- anti-nu_mu nu_tau TAULNUNU;\nEnddecay\nCDecay tau+\n"


@pytest.mark.parametrize(
    "parents, daughters, models, axes",
    [
        ("anti-B0 B0", "D*+ tau- anti-nu_tau", ["PHSP", "HQET2 1.1 0.9 1.3 0.85 1.15"], DSTAR_TAU),
        ("anti-B0 B0", "D*+ tau- anti-nu_tau", ["ISGW2", "HQET2 1.2 0.92 1.4 0.85"], DSTAR_TAU),
        ("anti-B0 B0", "D'_1+ mu- anti-nu_mu", ["PHSP", "ISGW2"], BROAD),
        ("B- B+", "D_0*0 mu- anti-nu_mu", ["PHSP", "ISGW2"], BROAD),
        (
            "Lambda_b0 anti-Lambda_b0",
            "Lambda_c(2625)+ mu- anti-nu_mu",
            ["PHSP", "Lb2Baryonlnu 1 1 1 1"],
            BARYON,
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*polarised")
def test_fresh_pairs_with_photos_close(evtgen, parents, daughters, models, axes):
    parent, anti = parents.split()
    for name, model in zip("ab", models, strict=True):
        decays = f"Decay {parent}\n1 {daughters} {model};\nEnddecay\nCDecay {anti}\n"
        evtgen.generate(parent, 8000, name, f"{decays}{TO_MUON}{STABLE}End\n")
    check_closure(Path("a"), Path("b"), axes, [evtgen.stock])


def readme_card():
    readme = (Path(__file__).resolve().parents[2] / "README.md").read_text()
    card = re.search(r"^```yaml\n(.*?)^```", readme, re.M | re.S)[1]
    assert len(card.splitlines()) <= 6
    return card


def test_the_readmes_first_card_reweights_a_generic_sample(evtgen, weigh):
    evtgen.generate("Upsilon(4S)", 1500, "generic")
    Path("DECAY.DEC").symlink_to(evtgen.stock)
    weights, warnings = weigh(readme_card(), "generic.hepmc")
    changed = weights[np.abs(weights - 1) > 1e-9]
    # A B decays to a D or D* and a lepton 16% of the time, and good models of that agree to 10%.
    assert 0.25 < changed.size / weights.size < 0.35
    assert abs(changed.mean() - 1) < 0.05
    assert changed.max() < 2
    assert all("with a photon" in warning for warning in warnings)
