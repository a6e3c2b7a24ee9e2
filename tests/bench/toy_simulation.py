"""Toys with simulation errors, beside experiments that are repeated outside amboss's toys.

    python tests/bench/toy_simulation.py [EXPERIMENTS]

Each experiment has a new simulation and new data, and is fitted as a real one would be. NumPy draws
the templates and the data; the tensors are filled from newly generated events.
"""

import gzip
import json
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import amboss
import numpy as np
from numpy.typing import NDArray

Card = dict[str, Any]
Array = NDArray[np.float64]
DEMO = Path(__file__).resolve().parents[3] / "shared/reference/third_party/rdst_fit_demo"
CONTEXT = amboss.Context(threads=1, progress=False)
RANDOM = np.random.default_rng(1)


def compare(
    title: str, name: str, ideal: Card, repeat: Callable[[int], Card], experiments: int
) -> None:
    """`ideal` has Asimov data at its start values, and `repeat` makes one experiment's card."""
    truth = ideal["Fit"]["Parameters"][name]["Start"]
    fits = [amboss.Model(repeat(i), context=CONTEXT).fit(starts=0) for i in range(experiments)]
    pulls = np.array([(fit.best[name] - truth) / fit.errors[name] for fit in fits])
    pulls = pulls[np.isfinite(pulls)]
    toys = amboss.Model(ideal, context=CONTEXT).toys(2 * experiments, starts=0)
    own = toys["parameters"][name]
    print(f"{title}, {name}: pull mean, width and coverage")
    for source, mean, width, coverage, count in (
        ("experiments", pulls.mean(), pulls.std(), np.mean(abs(pulls) <= 1), len(pulls)),
        ("toys", own["pull_mean"], own["pull_width"], own["coverage"], own["pulls"]),
    ):
        error = width / np.sqrt(count)
        print(f"  {source:12} {mean:6.2f} +- {error:.2f} {width:6.2f} {coverage:6.0%}", flush=True)


def template_card(samples: dict[str, tuple[Array, Array, float]], data: Any) -> Card:
    """A sample is its sums of weights and of their squares, and its yield."""
    parameters = {name: {"Start": n, "Range": [0, 10 * n]} for name, (_, _, n) in samples.items()}
    components = {
        name: {"Template": sums.tolist(), "Variances": squares.tolist(), "Yield": 1, "Scale": name}
        for name, (sums, squares, _) in samples.items()
    }
    category = {"Data": data, "Components": components}
    return {"Fit": {"BarlowBeeston": True, "Parameters": parameters, "Categories": {"c": category}}}


def templates(title: str, samples: dict[str, tuple[Array, Array, float]], experiments: int) -> None:
    expected = sum(n * sums / sums.sum() for sums, _, n in samples.values())

    def repeat(_: int) -> Card:
        drawn = {}
        for name, (sums, squares, n) in samples.items():
            weights = np.divide(squares, sums, out=np.ones_like(sums), where=squares > 0)
            events = RANDOM.poisson(sums / weights) * (squares > 0)
            drawn[name] = (np.where(squares > 0, events * weights, sums), events * weights**2, n)
        simulated = sum(sums for sums, _, _ in drawn.values()) > 0
        return template_card(drawn, (RANDOM.poisson(expected) * simulated).tolist())

    compare(title, next(iter(samples)), template_card(samples, "Asimov"), repeat, experiments)


def sparse_templates(experiments: int) -> None:
    x = (np.arange(400) + 0.5) / 400
    signal, background = 4 * np.exp(-0.5 * ((x - 0.7) / 0.15) ** 2), 6 * np.exp(-2 * x)
    samples = {"signal": (signal, signal, 600.0), "other": (background, background, 3000.0)}
    templates("4 simulated events a bin", samples, experiments)


def demo_templates(experiments: int) -> None:
    if not DEMO.is_dir():
        print(f"R(D*) templates: skipped, since there is no {DEMO}")
        return
    histograms = json.loads(gzip.decompress((DEMO / "demo.json.gz").read_bytes()))["histograms"]
    samples = {}
    for name, n in {"sigtau": 2600.0, "sigmu": 64000.0, "D1": 14000.0, "misID": 8000.0}.items():
        sums, squares = (np.ravel(histograms[f"h_{name}"][key]) for key in ("sumw", "sumw2"))
        samples[name] = (sums.clip(0), np.where(sums > 0, squares, 0), n)
    templates("R(D*) templates", samples, experiments)


def tensor_card(seed: int, data: Any) -> Card:
    decay = "B0 -> D- (Tau+ -> E+ Nue Nutbar) Nut"
    axes = [
        {"Of": "p_lepton_star", "Bins": 8, "Range": [0.2, 1.4]},
        {"Of": "q2", "Bins": 8, "Range": [5, 11]},
    ]
    component = {"Sample": "tau", "Histogram": "h", "Scale": "n", "Yield": 2000}
    return {
        "FormFactors": {"NumeratorSchemes": {"Nominal": {"BD": "BLPR"}}},
        "PurePSVertices": {"Denominator": ["BDTauNu", "TauEllNuNu"]},
        "Samples": {"tau": {"Generate": {"Decay": decay, "Events": 3000, "Seed": seed}}},
        "Histograms": {"h": {"Axes": axes, "Errors": True}},
        "Fit": {
            "BarlowBeeston": True,
            "Parameters": {
                "scalar": {"Start": 0.2, "Range": [-0.5, 1.5]},
                "n": {"Start": 1, "Range": [0, 9]},
            },
            "WilsonCoefficients": {"BtoCTauNu": {"S_qLlL": "scalar"}},
            "Categories": {"c": {"Data": data, "Components": {"tau": component}}},
        },
    }


def tensors(experiments: int) -> None:
    large = tensor_card(0, "Asimov")
    large["Samples"]["tau"]["Generate"]["Events"] = 600000
    model = amboss.Model(large, context=CONTEXT)
    expected = np.ravel(model.fit(evaluate=True, yields=True)["yields"]["c"]["total"])

    def repeat(index: int) -> Card:
        return tensor_card(index + 1, RANDOM.poisson(expected).tolist())

    compare("A tensor of 3,000 events", "scalar", tensor_card(0, "Asimov"), repeat, experiments)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for study in (sparse_templates, demo_templates, tensors):
        study(int(sys.argv[1]) if len(sys.argv) > 1 else 400)
