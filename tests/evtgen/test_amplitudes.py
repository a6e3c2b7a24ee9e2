"""Each model of a decay file against EvtGen's own squared amplitude, on fresh events."""

from pathlib import Path

import numpy as np
import pytest

LEPTONS = {"e": "e- anti-nu_e", "mu": "mu- anti-nu_mu", "tau": "tau- anti-nu_tau"}
POLES = "0.6 -0.7 0.1 1 0.5 -1.1 0.2 1.2 0.8 -1.3 0.3 1 0.7 -0.9 0 2"
RHOS = "-0.13 0.77 0.15 1.37 0.45"

# The parent, the hadron, the leptons, and the model.
PRODUCTION = [
    ("anti-B0", "D+", "e tau", "ISGW2"),
    ("B-", "D*0", "mu tau", "ISGW2"),
    ("B-", "D_0*0", "mu", "ISGW2"),
    ("anti-B0", "D'_1+", "tau", "ISGW2"),
    ("B-", "D_10", "e", "ISGW2"),
    ("anti-B0", "D_2*+", "tau", "ISGW2"),
    ("anti-B_s0", "D_s+", "tau", "ISGW2"),
    ("anti-B_s0", "D_s*+", "mu", "ISGW2"),
    ("anti-B_s0", "D_s0*+", "tau", "ISGW2"),
    ("anti-B_s0", "D_s1+", "e tau", "ISGW2"),
    ("anti-B_s0", "D'_s1+", "mu tau", "ISGW2"),
    ("anti-B_s0", "D_s2*+", "mu", "ISGW2"),
    ("B-", "pi0", "tau", "ISGW2"),
    ("anti-B0", "rho+", "mu", "ISGW2"),
    ("B-", "omega", "tau", "ISGW2"),
    ("B-", "eta", "e tau", "ISGW2"),
    ("B-", "eta'", "mu", "ISGW2"),
    ("anti-B_s0", "K+", "e tau", "ISGW2"),
    ("anti-B_s0", "K*+", "e tau", "ISGW2"),
    ("anti-B0", "D(2S)+", "e tau", "ISGW2"),
    ("anti-B0", "D*(2S)+", "mu", "ISGW2"),
    ("anti-B0", "D+", "mu", "HQET 0.7"),
    ("anti-B_s0", "D_s+", "e tau", "HQET 1.185 1.081"),
    ("anti-B0", "D*+", "tau", "HQET 0.92 1.18 0.72"),
    ("anti-B_s0", "D_s*+", "mu", "HQET 0.8 1.3 0.9 0.4"),
    ("B-", "D_0*0", "tau", "HQET 0.7 0.2"),
    ("B-", "D_10", "tau", "HQET 0.92 1.18 0.72"),
    ("anti-B0", "D+", "e tau", "HQET2 1.3 0.9"),
    ("anti-B_s0", "D_s+", "mu tau", "HQET2 1.0 1.1 0.6"),
    ("anti-B0", "D*+", "e mu tau", "HQET2 1.1 0.95 1.2 0.7"),
    ("anti-B_s0", "D_s*+", "mu tau", "HQET2 1.3 0.9 1.5 0.9 1.3"),
    ("anti-B0", "D+", "e mu", "BTOXELNU BGL 0.013 -0.08 0.3 -0.2 0.011 -0.06 0.1 0.3"),
    ("anti-B_s0", "D_s+", "mu", "BTOXELNU BGL 0.013 -0.08 0.3 -0.2 0.011 -0.06 0.1 0.3"),
    ("anti-B0", "D*+", "e mu", "BTOXELNU BGL 0.03 -0.05 0.013 0.02 0.006 -0.08"),
    ("anti-B_s0", "D_s*+", "mu", "BTOXELNU BGL 0.03 -0.05 0.013 0.02 0.006 -0.08"),
    ("anti-B0", "pi+", "e tau", "BTOXELNU BCL 0.42 -0.49 -0.43 0.22 0.51 -1.7 1.53 4.52"),
    ("anti-B_s0", "K+", "tau", "BTOXELNU BCL 0.42 -0.49 -0.43 0.22 0.51 -1.7 1.53 4.52"),
    (
        "anti-B0",
        "rho+",
        "e tau",
        "BTOXELNU BCL -0.86 1.43 0.26 0.38 0.16 0.29 0.72 0.37 0.33 -0.87 1.88",
    ),
    ("B-", "omega", "mu", "BTOXELNU BCL -0.94 1.78 0.24 0.3 0 0.25 0.54 -0.03 0.31 -0.89 1.81"),
    ("B-", "pi0", "tau", "SLPOLE 0.26 -2.03 1.29 1 0.26 -0.27 -0.75 1"),
    ("B-", "D_0*0", "tau", "SLPOLE 0.3 -1.5 0.4 1 0.2 -0.5 0 2"),
    ("B-", "rho0", "tau", f"SLPOLE {POLES}"),
    ("B-", "D'_10", "tau", f"SLPOLE {POLES}"),
    ("B-", "D_2*0", "tau", "SLPOLE 0.02 -0.7 0 1 0.7 -1.1 0.2 1 -0.01 -1.3 0 1 0.015 -0.9 0 2"),
    ("anti-B0", "pi+", "tau", "BTOPLNUBK 0.52 1.4"),
    ("B-", "rho0", "tau", "BTOVLNUBALL 0.24 37.5 0.009 0.212 40.8 1.045 -0.721 38.3"),
    ("B_c-", "J/psi", "e tau", "BC_VMN 1"),
    ("B_c-", "J/psi", "e tau", "BC_VMN 2"),
    ("B_c-", "psi(2S)", "tau", "BC_VMN 1"),
    ("B_c-", "psi(2S)", "mu tau", "BC_VMN 2"),
    ("Lambda_b0", "p+", "mu tau", "Lb2plnuLQCD 1 0 0 1"),
    ("Lambda_b0", "p+", "e tau", "Lb2plnuLCSR 1 0 0 1"),
    ("Lambda_b0", "Lambda_c+", "e tau", "Lb2Baryonlnu 1 0 0 1"),
    ("Lambda_b0", "Lambda_c(2593)+", "mu", "Lb2Baryonlnu 0.5 0 0 0.5"),
    ("Lambda_b0", "Lambda_c(2625)+", "e tau", "Lb2Baryonlnu 1 0 0 1"),
    ("Lambda_b0", "Lambda_c+", "mu tau", "BaryonPCR 1 0 0 1"),
    ("Lambda_b0", "Lambda_c(2593)+", "tau", "BaryonPCR 1 0 0 1"),
    ("Lambda_b0", "Lambda_c(2625)+", "mu tau", "BaryonPCR 1 0 0 1"),
]

# EvtGen draws the first one's mass anew inside its form factors. It divides the others' amplitudes
# by (M - m)^2, which changes no event, since it has drawn m before.
FIXED_MASSES = {"Lambda_c(2593)+", "D_2*+", "D_2*0", "D_s2*+"}

DSTAR = ("anti-B0", "D*+ tau- anti-nu_tau", "HQET2 1.122 0.908 1.27 0.852 1.15")
D1 = ("B-", "D_10 tau- anti-nu_tau", "ISGW2")
D1_BROAD = ("B-", "D'_10 mu- anti-nu_mu", "ISGW2")
D2 = ("B-", "D_2*0 mu- anti-nu_mu", "ISGW2")
TO_D_PI = ("D*+", "D0 pi+", "VSS")

CASCADES = [
    [DSTAR, TO_D_PI, ("tau-", "mu- anti-nu_mu nu_tau", "TAULNUNU")],
    [DSTAR, ("D*+", "D+ gamma", "VSP_PWAVE"), ("tau-", "pi- nu_tau", "TAUSCALARNU")],
    [DSTAR, ("D*+", "D+ pi0", "PARTWAVE 1 0"), ("tau-", "pi- nu_tau", "TAUHADNU")],
    [DSTAR, ("D*+", "D0 pi+", "PHSP"), ("tau-", "pi0 pi- nu_tau", f"TAUHADNU {RHOS}")],
    [DSTAR, TO_D_PI, ("tau-", "pi- pi+ pi- nu_tau", f"TAUHADNU {RHOS} 1.25 0.5")],
    [DSTAR, ("tau-", "pi0 pi0 pi- nu_tau", f"TAUHADNU {RHOS} 1.25 0.5")],
    [DSTAR, ("tau-", "rho- nu_tau", "TAUVECTORNU"), ("rho-", "pi- pi0", "VSS")],
    [("anti-B0", "D*+ tau- anti-nu_tau", "PHSP"), TO_D_PI, ("tau-", "pi- nu_tau", "TAUSCALARNU")],
    [("B-", "tau- anti-nu_tau", "SLN"), ("tau-", "e- anti-nu_e nu_tau", "TAULNUNU")],
    [D1, ("D_10", "D*+ pi-", "VVS_PWAVE 0 0 0 0 1 0"), TO_D_PI],
    [D1, ("D_10", "D*+ pi-", "VVS_PWAVE 0.3 0.2 0 0 0.8 1.1"), TO_D_PI],
    [D1, ("D_10", "D*+ pi-", "PARTWAVE 0.5 0.4 0 0 0.7 -0.6"), TO_D_PI],
    [D1_BROAD, ("D'_10", "D*+ pi-", "VVS_PWAVE 1 0 0 0 0 0"), TO_D_PI],
    [D1_BROAD, ("D'_10", "D*+ pi-", "VVS_PWAVE -0.7 0.3 0 0 0.6 -0.5"), TO_D_PI],
    [D1_BROAD, ("D'_10", "D*+ pi-", "VVS_PWAVE 0 0 0 0 1 0.5")],
    [D2, ("D_2*0", "D*+ pi-", "TVS_PWAVE 0 0 1 0 0 0"), TO_D_PI],
    [D2, ("D_2*0", "D+ pi-", "TSS")],
    [D2, ("D_2*0", "D+ pi-", "PARTWAVE 1 0")],
    [
        ("anti-B_s0", "D_s1+ mu- anti-nu_mu", "ISGW2"),
        ("D_s1+", "D_s*+ pi0", "PARTWAVE 1 0 0 0 0 0"),
        ("D_s*+", "D_s+ gamma", "VSP_PWAVE"),
    ],
    [
        ("anti-B_s0", "D'_s1+ mu- anti-nu_mu", "ISGW2"),
        ("D'_s1+", "D*+ K0", "VVS_PWAVE 0 0 0 0 1 0"),
        TO_D_PI,
    ],
    [("B_c-", "J/psi tau- anti-nu_tau", "BC_VMN 2"), ("J/psi", "mu+ mu-", "VLL")],
    [("anti-B_s0", "K*+ mu- anti-nu_mu", "ISGW2"), ("K*+", "K+ pi0", "VSS")],
    *(
        [
            ("Lambda_b0", f"{baryon} tau- anti-nu_tau", "BaryonPCR 1 0 0 1"),
            ("tau-", "pi- nu_tau", "TAUSCALARNU"),
        ]
        for baryon in ["Lambda_c+", "Lambda_c(2593)+", "Lambda_c(2625)+"]
    ),
    [("B-", "omega mu- anti-nu_mu", "ISGW2"), ("omega", "pi- pi+ pi0", "OMEGA_DALITZ")],
]


def particle_table(evtgen):
    """Each name's antiparticle and mass."""
    lines = (evtgen.share / "EvtGen" / "evt.pdl").read_text().splitlines()
    rows = [line.split()[3:6] for line in lines if line.startswith("add")]
    names = {int(id): name for name, id, _ in rows}
    return {name: (names.get(-int(id), name), mass) for name, id, mass in rows}


def decay_file(table, vertices, flat=False):
    """All else is stable. A mass that varies would bring in each amplitude's normalisation."""
    parents = [parent for parent, _, _ in vertices]
    daughters = sorted({name for _, names, _ in vertices for name in names.split()})
    lines = ["noPhotos"]
    for name in daughters:
        anti, mass = table[name]
        if len(vertices) > 1 or name in FIXED_MASSES:
            lines += [f"Particle {name} {mass} 0", f"Particle {anti} {mass} 0"]
        if name not in parents:
            lines += [f"Decay {name}", "Enddecay", f"Decay {anti}", "Enddecay"]
    for parent, names, model in vertices:
        lines += [f"Decay {parent}", f"1 {names} {'PHSP' if flat else model};", "Enddecay"]
        if table[parent][0] != parent:
            lines.append(f"CDecay {table[parent][0]}")
    return "\n".join([*lines, "End\n"])


def check(evtgen, weigh, vertices):
    table = particle_table(evtgen)
    expected = evtgen.generate(vertices[0][0], 60, "mode", decay_file(table, vertices))
    Path("flat.dec").write_text(decay_file(table, vertices, flat=True))
    card = """
FormFactors:
  NumeratorSchemes: {AsGenerated: {EvtGen: mode.dec}}
  Denominator: {EvtGen: flat.dec}
  PreserveLineShapes: false
"""
    weights, warnings = weigh(card, "mode.hepmc")
    ratio = weights / expected
    assert np.abs(ratio / np.median(ratio) - 1).max() < 1e-6
    assert not [warning for warning in warnings if ".dec" in warning]


@pytest.mark.parametrize(
    "parent, daughters, model",
    [
        (parent, f"{hadron} {LEPTONS[lepton]}", model)
        for parent, hadron, leptons, model in PRODUCTION
        for lepton in leptons.split()
    ],
)
def test_a_b_hadrons_decay_is_evtgens(evtgen, weigh, parent, daughters, model):
    check(evtgen, weigh, [(parent, daughters, model)])


@pytest.mark.parametrize("vertices", CASCADES, ids=lambda x: ", ".join(v[2] for v in x))
def test_a_cascade_is_evtgens_with_its_spin_correlations(evtgen, weigh, vertices):
    check(evtgen, weigh, vertices)
