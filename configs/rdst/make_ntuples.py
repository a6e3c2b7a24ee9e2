"""Stands in for an experiment: writes its simulation and its data as ROOT ntuples.

python make_ntuples.py [SEED]
"""

import sys
import tempfile
from pathlib import Path

import amboss
import numpy as np
import uproot
from numpy.typing import NDArray

Array = NDArray[np.float64]
Columns = dict[str, Array]

R_D, R_DST, TAU_TO_MU = 0.34, 0.29, 0.1739
PION_EFFICIENCY, FAKE_RATE = 0.7, 0.1
DST, TAU = "(D*- -> D0bar Pi-)", "(Tau+ -> Mu+ Num Nutbar) Nut"
# The decay, how many are simulated, and how many the data have on average.
MODES = {
    "D_mu": ("B+ -> D0bar Mu+ Num", 25000, 8000),
    "D_tau": (f"B+ -> D0bar {TAU}", 10000, 8000 * R_D * TAU_TO_MU),
    "Dst_mu": (f"B0 -> {DST} Mu+ Num", 40000, 14000),
    "Dst_tau": (f"B0 -> {DST} {TAU}", 10000, 14000 * R_DST * TAU_TO_MU),
    "D1_mu": (f"B+ -> (D**10bar -> {DST} Pi+) Mu+ Num", 10000, 1500),
}


def generate(decay: str, count: int, seed: int, physical: bool) -> Array:
    """[event, particle, (mother, id, E, px, py, pz)], flat or with the card's amplitudes."""
    with tempfile.NamedTemporaryFile("r") as file:
        amboss.generate(file.name, decay, count * (8 if physical else 1), seed=seed, beams=(7, 4))
        events = Path(file.name).read_text().split("\nE ")[1:]
        if physical:
            weights = amboss.Analysis(Path(__file__).with_name("physics.yaml")).weights(file.name)
            heights = np.random.default_rng(seed).uniform(0, weights.values.max(), len(events))
            events = [events[i] for i in np.flatnonzero(heights < weights.values)[:count]]
    lines = [line for event in events for line in event.split("\n") if line.startswith("P ")]
    return np.loadtxt(lines, usecols=(2, 3, 7, 4, 5, 6)).reshape(len(events), -1, 6)


def dot(a: Array, b: Array) -> Array:
    return np.asarray(a * b @ [1, -1, -1, -1])


def reconstruct(truth: Array, rng: np.random.Generator) -> Columns:
    """The B is known from its tag. Pions get lost, and the missing mass is smeared."""
    ids, momenta, count = abs(truth[0, :, 1]), truth[:, :, 2:], len(truth)
    parent, muon, seen = momenta[:, 0], momenta[:, ids == 13][:, 0], momenta[:, ids == 421][:, 0]
    pions = momenta[:, ids == 211]  # that of the D* comes first
    found = rng.random(pions.shape[:2]) < PION_EFFICIENCY
    used = found.cumprod(axis=1)
    q = parent - seen - (pions * used[:, :, None]).sum(axis=1)
    return {
        "pions": used.sum(axis=1),
        "reco_q2": dot(q, q),
        "reco_m2": rng.normal(dot(q - muon, q - muon), 0.35),
        "reco_E": dot(parent, muon) / np.sqrt(dot(parent, parent)),
        "pid": 0.95 - 0.5 * np.exp(-muon[:, 0] / 0.6),
        "pid_error": 0.005 + 0.05 * np.exp(-muon[:, 0] / 0.6),
        "found": found.sum(axis=1),
        "lost": (~found).sum(axis=1),
        "is_muon": np.ones(count),
    }


def hadrons(count: int, rng: np.random.Generator) -> Columns:
    """Candidates with a hadron in the muon's place. A few of them pass for muons."""
    return {
        "pions": rng.choice([0.0, 1.0, 2.0], count, p=[0.6, 0.3, 0.1]),
        "reco_q2": rng.uniform(3, 11, count),
        "reco_m2": rng.normal(2.5, 3, count),
        "reco_E": rng.gamma(4, 0.28, count),
        "is_muon": 1.0 * (rng.random(count) < FAKE_RATE),
    }


def write(path: str, columns: Columns) -> None:
    types = {name: np.dtype((array.dtype, array.shape[1:])) for name, array in columns.items()}
    with uproot.recreate(path, compression=None) as file:
        file.mktree("DecayTree", types).extend(columns)


def main(seed: int) -> None:
    rng = np.random.default_rng(seed)
    data = [hadrons(rng.poisson(12000), rng)]
    for name, (decay, simulated, produced) in MODES.items():
        truth = generate(decay, simulated, 2 * seed, physical=False)
        parts = enumerate(["mother", "id", "E", "px", "py", "pz"])
        record = {f"mc_{part}": truth[:, :, i] for i, part in parts}
        write(f"{name}.root", record | reconstruct(truth, rng))

        count = int(rng.poisson(produced))
        real = reconstruct(generate(decay, count, 2 * seed + 1, physical=True), rng)
        identified = rng.random(count) < real["pid"]  # fails if too few decays were accepted
        data.append({column: real[column][identified] for column in data[0]})
    write("data.root", {key: np.concatenate([part[key] for part in data]) for key in data[0]})


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1)
