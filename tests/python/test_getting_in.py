"""Samples without truth, systematics of a fill, efficiencies and the choice of cascades."""

import warnings

import amboss
import numpy as np
import pytest
from toy import CARD, EVENTS, POINTS

RANDOM = np.random.default_rng(3)
EDGES = [0, 2, 3, 5, 10]
RECO = {"Axes": [{"Of": "reco", "Edges": EDGES}], "Errors": True}
ONLY_RECO = {"one": None, "two": None, "three": None, "bare": None, "reco": RECO}


def fit_of(components, data="Asimov", parameters=None, **more):
    parameters = {"mu": {"Start": 1}, **(parameters or {})}
    category = {"Data": data, "Components": components}
    return {"Fit": {"Parameters": parameters, "Categories": {"c": category}, **more}}


# ---- No truth ----


def test_a_sample_without_truth_fills_histograms_from_its_columns():
    reco, weight = RANDOM.uniform(-1, 11, 3000), RANDOM.normal(0.6, 1, 3000)
    np.savetxt("data.csv", np.c_[reco, weight], delimiter=",", header="reco,sw", comments="")
    table = {"Decays": [], "Weight": "sw", "Select": "reco != 0 and sw < 2"}
    card = {"Samples": {"data": {"Files": "data.csv", "Table": table}}, "Histograms": {"h": RECO}}
    kept = weight < 2
    sums, squares = (np.histogram(reco[kept], EDGES, weights=weight[kept] ** n)[0] for n in (1, 2))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        analysis = amboss.Analysis(card)
        analysis.store("stored.h5")
        for tensors in (analysis.fill(), analysis.fill("stored.h5")):
            np.testing.assert_allclose(tensors.histogram("h").values(), sums)
            np.testing.assert_allclose(tensors.histogram("h").variances(), squares)
        np.testing.assert_allclose(analysis.weights().values, weight)

    shape = np.diff(EDGES)
    fit = fit_of(
        {"s": {"Template": shape, "Scale": "mu"}}, {"Sample": "data"}, Likelihood="gaussian"
    )
    model = amboss.Model(card, fit)
    model.save("published.h5")
    expected = (shape * sums / squares).sum() / (shape**2 / squares).sum()
    for each in (model, amboss.Model("published.h5")):
        assert each.fit().best["mu"] == pytest.approx(expected, rel=1e-6)


def test_a_background_without_truth_stands_beside_simulation_and_can_be_clipped(table):
    analysis = amboss.Analysis(
        CARD,
        {
            "Histograms": ONLY_RECO,
            "Samples": {"signal": {}, "misid": {"Table": {"Decays": [], "Weight": "sw"}}},
        },
    )
    tensors = analysis.fill({**table, "reco": table["mu_PE"]}, sample="signal")
    tensors += analysis.fill(
        {"reco": [1.0, 2.5, 4.0, 4.5], "sw": [3.0, 2.0, -1.0, 0.5]}, sample="misid"
    )
    components = {"s": {"Sample": "signal", "Yield": 100, "Scale": "mu"}, "b": {"Sample": "misid"}}
    with pytest.warns(amboss.AmbossWarning, match="'b': Clip set 1 negative bin"):
        model = amboss.Model(fit_of(components, Clip=True), tensors=tensors)
    assert model.yields({"mu": 0})["c"].tolist() == [3, 2, 0, 0]


# ---- Systematics ----

SHIFTS = {
    "pid": {"Down": "1 - 0.1 * eff", "Up": "1 + 0.2 * eff"},
    "scale": {"Down": {"reco": "0.9 * reco"}, "Up": {"reco": "1.05 * reco", "Weight": 1.01}},
    "linear": {"Up": {"eff": "eff^2"}},
}


@pytest.fixture(scope="module")
def columns(table):
    return {**table, "eff": RANDOM.uniform(0.2, 1, EVENTS), "raw": table["mu_PE"]}


def card_with(reco="2 * raw + 0.1 * gauss()", weight="eff"):
    histograms = {**ONLY_RECO, "reco": {**RECO, "Weight": weight}}
    return {
        "Observables": {"smeared": "2 * raw + 0.1 * gauss()", "reco": reco},
        "Histograms": histograms,
    }


@pytest.fixture(scope="module")
def shifted(columns):
    return amboss.Analysis(CARD, card_with("smeared"), {"Systematics": SHIFTS}).fill(columns)


def np_model(tensors, **more):
    coefficients = {"BtoCTauNu": {"S_qRlL": "re + i * im", "T_qLlL": "t"}}
    fit = fit_of(
        {"s": {"Histogram": "reco", "Scale": "mu", "Yield": 5000}},
        parameters={"re": {}, "im": {}, "t": {}},
        WilsonCoefficients=coefficients,
        **more,
    )
    return amboss.Model(fit, tensors=tensors)


@pytest.mark.parametrize(
    ("name", "alpha", "reco", "weight"),
    [
        ("pid", 0, "smeared", "eff"),
        ("pid", 1, "smeared", "eff * (1 + 0.2 * eff)"),
        ("pid", -1, "smeared", "eff * (1 - 0.1 * eff)"),
        ("pid", 2, "smeared", "eff * (1 + 0.4 * eff)"),
        ("scale", 1, "1.05 * smeared", "1.01 * eff"),
        ("scale", -1, "0.9 * smeared", "eff"),
        ("linear", -0.5, "smeared", "eff - 0.5 * (eff^2 - eff)"),
    ],
)
def test_a_shift_is_the_fill_with_its_expressions_at_any_theory(
    columns, shifted, name, alpha, reco, weight
):
    direct = amboss.Analysis(CARD, card_with(reco, weight)).fill(columns).contract("reco", POINTS)
    scale = 5000 / shifted.contract("reco").sum()
    yields = np_model(shifted).yields({"re": 0, "im": 0.75, "t": 0.1, name: alpha})["c"]
    np.testing.assert_allclose(yields, scale * direct[2], rtol=1e-10, atol=1e-10)


def test_between_its_sides_a_shift_moves_as_a_plain_templates_does(shifted):
    def bins(name):
        return shifted.contract(name).ravel()

    sides = {"Down": bins("reco@scale.down"), "Up": bins("reco@scale.up")}
    template = {"Template": bins("reco"), "Yield": 5000, "Systematics": {"scale": sides}}
    plain = amboss.Model(fit_of({"s": {**template, "Scale": "mu"}}))
    model = np_model(shifted, BarlowBeeston=True)
    np.testing.assert_allclose(model.yields({"scale": 0.4})["c"], plain.yields({"scale": 0.4})["c"])

    # The compiled likelihood finds the shift that made its data.
    fixed = {name: {"Fixed": True} for name in ("re", "im", "t", "pid", "linear", "mu")}
    card = fit_of(
        {"s": {"Histogram": "reco", "Yield": 1e7}},
        {"Asimov": {"scale": 0.4}},
        {**fixed, "re": {"Start": 0.3, "Fixed": True}},
        WilsonCoefficients={"BtoCTauNu": {"S_qRlL": "re"}},
    )
    assert amboss.Model(card, tensors=shifted).fit().best["scale"] == pytest.approx(0.4, abs=1e-3)


def test_a_systematic_leaves_data_alone_and_must_change_something(columns):
    samples = {"mc": {}, "data": {"Table": {"Decays": []}}}
    card = {"Samples": samples, "Systematics": {"pid": {"Up": "mc_only"}}}
    analysis = amboss.Analysis(CARD, card_with(weight="1"), card)
    tensors = analysis.fill({"raw": columns["raw"]}, sample="data")
    assert np.array_equal(tensors.contract("reco"), tensors.contract("reco@pid.up"))

    without = amboss.Analysis(CARD, card_with(weight="1"), {"Samples": samples})
    with pytest.raises(amboss.InputError, match="same Systematics"):
        amboss.Model(
            fit_of({"s": {"Histogram": "reco"}}),
            tensors=tensors + without.fill(columns, sample="mc"),
        )
    with pytest.raises(amboss.InputError, match="typo: it changes no histogram"):
        amboss.Analysis(CARD, card_with(), {"Systematics": {"typo": {"Up": {"rceo": 1}}}})


# ---- Efficiency ----


def test_produced_decays_are_shared_out_by_efficiency(hepmc):
    histograms = {"low": {"Select": "q2 < 7"}, "high": {"Select": "q2 >= 7"}}
    card = {"Histograms": histograms, "Samples": {"s": {"Files": hepmc}}}
    categories = {
        name: {"Data": "Asimov", "Components": {"s": {"Histogram": name, "Produced": "1e6 * bf"}}}
        for name in histograms
    }
    parameters = {"bf": {"Start": 0.01}, "s": {"Start": 0}}
    coefficients = {"BtoCTauNu": {"S_qRlL": "s"}}
    fit = {
        "Fit": {
            "Parameters": parameters,
            "Categories": categories,
            "WilsonCoefficients": coefficients,
        }
    }
    analysis = amboss.Analysis(CARD, card)
    tensors = analysis.fill()
    (mode,) = tensors.summary["samples"]["s"]["schemes"]["Nominal"]["modes"]
    expected = [
        1e4 * tensors.contract(name).sum() / mode["rate_ratio"] / EVENTS for name in histograms
    ]

    def totals(model, **point):
        return [model.yields(point)[name].sum() for name in histograms]

    model = amboss.Model(fit, tensors=tensors)
    np.testing.assert_allclose(totals(model), expected)
    assert sum(expected) == pytest.approx(1e4, rel=4 * mode["error"] / mode["mean_weight"])
    rates = analysis.rate("B0D-TauNu", {"S_qRlL": [0, 1]})
    assert sum(totals(model, s=1)) / sum(expected) == pytest.approx(rates[1] / rates[0], rel=0.05)

    preserved = {"FormFactors": {"PreserveRates": True}}
    np.testing.assert_allclose(totals(amboss.Model(CARD, card, preserved, fit)), expected)

    stated = amboss.Model(fit, {"Samples": {"s": {"Generated": 4 * EVENTS}}}, tensors=tensors)
    stated.save("published.h5")
    for each in (stated, amboss.Model("published.h5")):
        np.testing.assert_allclose(totals(each), np.divide(expected, 4))


# ---- Cascades ----


def test_a_cascade_is_chosen_by_whole_names_vertices_or_lists():
    decays = {"narrow": ("D**1-", 10), "broad": ("D**1*-", 100), "tensor": ("D**2*-", 1000)}
    samples = {
        name: {"Generate": {"Decay": f"B0 -> {hadron} Mu+ Num", "Events": count}}
        for name, (hadron, count) in decays.items()
    }
    card = {
        "FormFactors": {"NumeratorSchemes": {"N": {"BD**": "BLR"}}},
        "PurePSVertices": {"Denominator": ["BD**MuNu"]},
        "Samples": samples,
        "Histograms": {"h": {}},
    }
    tensors = amboss.Analysis(card).fill()
    for cascade, count in [
        ("D**1", 10),
        ("BD**1*MuNu", 100),
        (["D**1", "D**2*"], 1010),
        ([["BD**MuNu", "Mu+"]], 555),
    ]:
        assert tensors.histogram("h", cascade=cascade).entries().sum() == count
        fit = fit_of({"s": {"PerBin": 1, "Scale": "mu"}}, {"Histogram": "h", "Cascade": cascade})
        assert amboss.Model(fit, tensors=tensors).fit().best["mu"] == pytest.approx(count, rel=1e-4)
    with pytest.raises(amboss.InputError, match="no cascade matches 'D\\*'"):
        tensors.histogram("h", cascade=["D**1", "D*"])
