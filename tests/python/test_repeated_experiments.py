"""Toys with simulation errors, against experiments that NumPy repeats."""

import amboss
import numpy as np
import pytest

BINS = 60
X = (np.arange(BINS) + 0.5) / BINS
SHAPES = {"s": np.exp(-0.5 * ((X - 0.7) / 0.15) ** 2), "b": np.exp(-2 * X)}
YIELDS = {"s": 400, "b": 1500}


def model(events, data):
    components = {
        name: {"Template": n.tolist(), "Variances": n.tolist(), "Yield": 1, "Scale": name}
        for name, n in events.items()
    }
    fit = {
        "BarlowBeeston": True,
        "Parameters": {name: {"Start": n, "Range": [0, 10 * n]} for name, n in YIELDS.items()},
        "Categories": {"c": {"Data": data, "Components": components}},
    }
    return amboss.Model({"Fit": fit}, context=amboss.Context(threads=1, progress=False))


@pytest.mark.parametrize("events_a_bin", [4, 100])
def test_toys_have_the_pulls_of_repeated_experiments(events_a_bin):
    random = np.random.default_rng(2)
    means = {name: events_a_bin * shape for name, shape in SHAPES.items()}
    expected = sum(YIELDS[name] * shape / shape.sum() for name, shape in SHAPES.items())
    pulls = []
    for _ in range(200):
        events = {name: random.poisson(mean) for name, mean in means.items()}
        data = random.poisson(expected) * (sum(events.values()) > 0)
        fit = model(events, data.tolist()).fit(starts=0)
        pulls.append((fit.best["s"] - YIELDS["s"]) / fit.errors["s"])
    toys = model(means, "Asimov").toys(1000, starts=0)["parameters"]["s"]
    error = np.std(pulls) * np.sqrt(1 / 200 + 1 / 1000)
    assert toys["pull_mean"] == pytest.approx(np.mean(pulls), abs=4 * error)
    assert toys["pull_width"] == pytest.approx(np.std(pulls), abs=4 * error / np.sqrt(2))


def test_a_focused_study_has_only_its_levels():
    plot = pytest.importorskip("amboss.plot")
    unit = {"Constraint": {"Value": 0, "Error": 1}}
    round_model = amboss.Model({"Fit": {"Parameters": {"x": unit, "y": unit}}})
    toys = round_model.toys(200, grid={"x": (-4, 4, 13), "y": (-4, 4, 13)}, level=0.95)
    assert list(toys["levels"]) == list(toys["contour_errors"]) == ["95"]
    assert plot.regions(toys).get_legend().get_texts()[0].get_text() == "95% CL"
    with pytest.raises(amboss.Error, match=r"0\.68, 0\.95 and 0\.99"):
        round_model.toys(200, grid={"x": (-4, 4, 13)}, level=0.9)
