"""Blinding, the table of uncertainties, and post-fit figures."""

import json

import amboss
import amboss.plot
import numpy as np
import pytest
from toy import CARD, FIT

SIGNAL, BACKGROUND = np.array([100.0, 300, 500, 200]), np.array([900.0, 700, 400, 300])
SHAPE, NOISE = np.array([30.0, 10, -10, -30]), np.array([20.0, 25, 15, 10])
BLIND = {"Fit": {"Blind": {"Key": "anvil", "Offsets": {"R": 0.3}}}}


def counting(**more):
    components = {
        "signal": {"Template": SIGNAL.tolist(), "Scale": "R * efficiency"},
        "other": {"Template": BACKGROUND.tolist(), "Scale": "b", "Errors": NOISE.tolist()},
        "tilt": {"Template": SHAPE.tolist(), "Scale": "tilt"},
    }
    parameters = {
        "R": {"Start": 1, "Range": [0, 5]},
        "efficiency": {"Constraint": {"Value": 1, "Error": 0.04}},
        "b": {"Start": 1},
        "tilt": {"Constraint": {"Value": 0, "Error": 1}},
    }
    category = {"Data": (1.2 * SIGNAL + BACKGROUND).tolist(), "Components": components}
    block = {"Parameters": parameters, "Categories": {"c": category}, "BarlowBeeston": True}
    return {"Fit": {**block, "Derived": {"scaled": "0.3 * R"}, **more}}


def error_of_r(held=(), simulation=True):
    """From the Fisher information, which is the Hessian where the model meets the data."""
    slopes = np.array([SIGNAL, 1.2 * SIGNAL, BACKGROUND, SHAPE])
    variances = 1.2 * SIGNAL + BACKGROUND + simulation * NOISE**2
    information = slopes / variances @ slopes.T + np.diag([0, 0.04**-2, 0, 1])
    free = [i for i in range(4) if i not in held]
    return np.linalg.inv(information[np.ix_(free, free)])[0, 0] ** 0.5


def test_the_table_of_uncertainties_follows_from_the_information_matrix():
    model = amboss.Model(counting(Groups={"rates & 50%": "eff*"}))
    fit = model.fit(uncertainties=["R", "scaled", "efficiency"])
    table, total = fit["uncertainties"]["R"], error_of_r()
    data = error_of_r((1, 3), simulation=False)
    expected = {
        "total": total,
        "data": data,
        "systematic": np.sqrt(total**2 - data**2),
        "simulation": np.sqrt(total**2 - error_of_r(simulation=False) ** 2),
    }
    assert {key: table[key] for key in expected} == pytest.approx(expected, rel=1e-3)
    groups = {"rates & 50%": 1, "other constrained parameters": 3}
    expected = {key: np.sqrt(total**2 - error_of_r([i]) ** 2) for key, i in groups.items()}
    assert table["groups"] == pytest.approx(expected, rel=1e-3)
    assert fit["uncertainties"]["scaled"]["data"] == pytest.approx(0.3 * data, rel=1e-3)
    assert "rates \\& 50\\% & 0.048 & 0.0144 & 0.0000 \\\\" in fit["latex"]
    assert "data statistics" in repr(fit)


def test_groups_name_parameters_once():
    with pytest.raises(amboss.InputError, match="efficiency"):
        amboss.Model(counting(Groups={"a": "eficiency"}))
    with pytest.raises(amboss.InputError, match="in the group 'a' too"):
        amboss.Model(counting(Groups={"a": "tilt", "b": ["t*"]}))


def test_the_command_writes_latex_but_not_over_its_card(run, tmp_path):
    (tmp_path / "card.yaml").write_text(json.dumps(counting()))
    run("fit", "card.yaml", "--uncertainties", "R", "--latex", "table.tex")
    assert (tmp_path / "table.tex").read_text().startswith("\\begin{tabular}")
    run("fit", "card.yaml", "--uncertainties", "R", "--latex", "card.yaml", status=1)


def blind_model(*cards):
    with pytest.warns(UserWarning, match="'R' is blinded"):
        return amboss.Model(*cards)


def test_blinding_shifts_a_parameter_and_all_that_follows_from_it(tmp_path):
    plain, model = amboss.Model(counting()), blind_model(counting(), BLIND)
    true, fit = plain.fit(intervals="R"), model.fit(intervals="R")
    offset = fit.best["R"] - true.best["R"]
    assert 0.01 < abs(offset) < 0.3
    assert fit.twice_nll == pytest.approx(true.twice_nll, abs=1e-7)
    assert fit.errors == pytest.approx(true.errors, rel=1e-4)
    assert fit["derived"]["scaled"]["value"] == pytest.approx(0.3 * fit.best["R"])
    assert fit["parameters"]["R"]["interval"]["low"] == pytest.approx(
        true["parameters"]["R"]["interval"]["low"] + offset, abs=1e-4
    )
    assert list(fit["yields"]["c"]["components"]) == ["other + signal", "tilt"]
    assert fit["yields"]["c"]["total"] == pytest.approx(true["yields"]["c"]["total"], rel=1e-5)
    shifted = model.scan({"R": (1 + offset, 1.4 + offset, 3)}).twice_nll
    assert shifted == pytest.approx(plain.scan({"R": (1, 1.4, 3)}).twice_nll, abs=1e-3)
    model.save(tmp_path / "model.h5")
    assert blind_model(tmp_path / "model.h5").fit().best["R"] == pytest.approx(fit.best["R"])
    with pytest.raises(amboss.InputError, match="Blind"):
        model.save(tmp_path / "workspace.json")
    with pytest.raises(amboss.InputError, match="blinded"):
        model.limit("R")
    other = blind_model(counting(), BLIND, {"Fit": {"Blind": {"Key": "hammer"}}})
    assert abs(other.fit().best["R"] - fit.best["R"]) > 1e-3


def test_asimov_data_do_not_give_the_offset_away():
    asimov = {"Fit": {"Categories": {"c": {"Data": {"Asimov": {"R": 1.1}}}}}}
    unset = {"Fit": {"Categories": {"c": {"Data": None}}}}
    fit = blind_model(counting(), unset, asimov, BLIND).fit()
    assert fit.best["R"] == pytest.approx(1.1, abs=1e-4)


def test_a_blinded_part_blinds_the_whole_combination(tmp_path):
    for name, card in (("open", counting()), ("blind", counting(**BLIND["Fit"]))):
        (tmp_path / f"{name}.yaml").write_text(json.dumps(card))
    with pytest.warns(UserWarning):
        both = amboss.Model({"Fit": {"Combine": {"a": "open.yaml", "b": "blind.yaml"}}}).fit()
    alone = blind_model(counting(), BLIND).fit()
    assert both.best["R"] == pytest.approx(alone.best["R"], abs=1e-4)


def steps(ax):
    return [patch.get_data() for patch in ax.patches]


def test_slices_show_their_own_bins_with_a_band_from_the_covariance(tensors):
    model = amboss.Model(CARD, FIT, tensors=tensors)
    fit = model.fit()
    name, yields = next(iter(fit["yields"].items()))
    shape = [len(axis["edges"]) - 1 for axis in yields["axes"]]
    point, free = fit.best, fit["free_parameters"]
    moved = [
        [model.yields({**point, key: point[key] + step})[name] for step in (-1e-5, 1e-5)]
        for key in free
    ]
    slopes = np.array([(up - down) / 2e-5 for down, up in moved]).reshape(-1, *shape)
    summed = slopes.sum(2)
    band = np.einsum("ib,ij,jb->b", summed, fit.covariance(), summed) ** 0.5
    saved = amboss.Fit(json.loads(json.dumps(dict(fit))))
    top, _, bottom = steps(amboss.plot.projection(saved, name, 0))[-1]
    assert (top - bottom) / 2 == pytest.approx(band, rel=1e-4)
    figure = amboss.plot.projection(saved, name, 1, slices=0, groups={"all": "*"}).figure
    for index, ax in enumerate(figure.axes[::2]):
        group, total, _ = steps(ax)
        assert total.values == pytest.approx(np.reshape(yields["total"], shape)[index])
        assert group.values == pytest.approx(total.values)
    assert len(figure.axes) == 2 * shape[0]
    with pytest.raises(amboss.InputError, match="component"):
        amboss.plot.projection(saved, name, groups={"none": "nothing*"})


def test_a_component_has_one_colour_in_every_category():
    first = counting()["Fit"]["Categories"]["c"]
    second = {**first, "Components": dict(reversed(first["Components"].items()))}
    fit = amboss.Model(counting(Categories={"c": first, "d": second})).fit()
    colours = [
        [patch.get_facecolor() for patch in amboss.plot.projection(fit, name).patches[:3]]
        for name in "cd"
    ]
    assert colours[0] == colours[1]
    assert len(set(colours[0])) == 3
