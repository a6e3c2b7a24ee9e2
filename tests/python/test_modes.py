"""The table by decay mode, and its warnings."""

import json
import warnings

import amboss
import numpy as np
import pytest
from toy import CARD, EVENTS, PARENTS

ONE_THREAD = amboss.Context(threads=1)


def weighed(analysis, events):
    """The table's rows, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        report = analysis.weights(events).report
    return next(iter(report["schemes"].values()))["modes"], [str(w.message) for w in caught]


def with_denominator(model, **blocks):
    schemes = {"NumeratorSchemes": {"N": {"BD": "BLPR"}}, "Denominator": {"BD": model}}
    return amboss.Analysis({"FormFactors": schemes, **blocks}, context=ONE_THREAD)


@pytest.fixture(scope="module")
def draw(tmp_path_factory):
    """Unweighted B -> D tau(pi nu) nu that follow ISGW2, with a polarised tau or without."""
    path = tmp_path_factory.mktemp("modes") / "flat.hepmc"
    amboss.generate(path, "B0 -> D- (Tau+ -> Pi+ Nutbar) Nut", 50000)
    lines = [line for line in path.read_text().splitlines() if line.startswith("P ")]
    rows = np.loadtxt(lines, usecols=(3, 7, 4, 5, 6)).reshape(-1, 6, 5)

    def chosen(polarised=True):
        flat = {
            "Denominator": ["BDTauNu", "TauPiNu"],
            "Numerator": [] if polarised else ["TauPiNu"],
        }
        card = {"FormFactors": {"NumeratorSchemes": {"N": {"BD": "ISGW2"}}}, "PurePSVertices": flat}
        weights = amboss.Analysis(card).weights(path).values
        return rows[np.random.default_rng(1).uniform(0, weights.max(), len(rows)) < weights]

    return chosen


def events_of(rows, **more):
    return amboss.Events(rows[..., 0], rows[..., 1:], [-1, 0, 0, 2, 2, 0], **more)


def test_a_row_holds_the_weights_statistics_and_the_ratio_of_rates(draw):
    rows, analysis = draw(), with_denominator("ISGW2")
    base = np.linspace(0.5, 2, len(rows))
    (row,), said = weighed(analysis, events_of(rows, weights=base))
    weights = analysis.weights(events_of(rows, weights=base)).values
    rates = [analysis.rate("B0D-TauNu", scheme=scheme) for scheme in ("N", "Denominator")]
    assert (row["decay"], row["count"]) == ("B0 -> D- (Tau+ -> Pi+ Nutbar) Nut", len(rows))
    assert (row["numerator"], row["denominator"], said) == ("BLPR", "ISGW2", [])
    assert row["mean_weight"] == pytest.approx(weights.sum() / base.sum())
    assert row["largest_weight"] == pytest.approx((weights / base).max())
    assert row["effective_events"] == pytest.approx(weights.sum() ** 2 / (weights**2).sum())
    assert row["rate_ratio"] == pytest.approx(rates[0] / rates[1])
    assert abs(row["mean_weight"] - row["rate_ratio"]) < 4 * row["error"] < 0.01


@pytest.mark.parametrize("size", [3, 30, 300])
def test_right_samples_of_any_size_raise_no_alarm(draw, size):
    rows, analysis = draw(), with_denominator("ISGW2")
    for first in range(0, 25 * size, size):
        assert weighed(analysis, events_of(rows[first : first + size]))[1] == []


def test_small_samples_of_phase_space_raise_no_alarm():
    schemes = {"NumeratorSchemes": {"N": {"BD*": "BLPR"}}}
    flat = {"Denominator": ["BD*TauNu", "D*DPi", "TauPiPiNu"]}
    analysis = amboss.Analysis({"FormFactors": schemes, "PurePSVertices": flat}, context=ONE_THREAD)
    for seed in range(200):
        decay = "B0 -> (D*- -> D0bar Pi-) (Tau+ -> Pi+ Pi0 Nutbar) Nut"
        amboss.generate("few.hepmc", decay, 30, seed=seed)
        assert weighed(analysis, "few.hepmc")[1] == []


@pytest.mark.parametrize("size", [40, 5000])
def test_a_wrong_denominator_is_found(draw, size):
    analysis = with_denominator("CLN", BtoDCLN={"isHQET2": True})
    (row,), (said,) = weighed(analysis, events_of(draw()[:size]))
    assert row["disagrees"]
    assert "the mean weight of B0 -> D- (Tau+ -> Pi+ Nutbar) Nut is" in said
    assert "generated with [CLN]" in said
    assert "TAUOLA" not in said


def test_a_wrong_tau_spin_is_found_though_the_standard_model_hides_it(draw):
    (row,), (said,) = weighed(with_denominator("ISGW2"), events_of(draw(polarised=False)))
    assert row["mean_weight"] == pytest.approx(row["rate_ratio"], rel=0.03)
    assert "added to S_qRlL" in said
    assert "TAUOLA" in said


def test_cuts_raise_no_alarm_in_a_table_or_a_sample_that_declares_them(draw, table):
    rows = draw()
    cut = events_of(rows[rows[:, 1, 1] > 2.3])
    assert "Selected: true" in weighed(with_denominator("ISGW2"), cut)[1][0]
    assert weighed(with_denominator("ISGW2", Selected=True), cut)[1] == []

    ntuple = {name: column[table["D_PE"] < 2.4] for name, column in table.items()}
    assert weighed(amboss.Analysis(CARD), ntuple)[1] == []
    assert weighed(amboss.Analysis(CARD, {"Selected": False}), ntuple)[1] != []


def test_one_huge_weight_is_a_collapse(draw):
    rows = draw()[:2000]
    q2 = (rows[0, 0, 1] - rows[0, 1, 1]) ** 2 - (rows[0, 1, 2:] ** 2).sum()
    grid = np.unique([*np.linspace(0, 12, 25), *(q2 + np.linspace(-1e-3, 1e-3, 21))])
    notch = 1 - 0.999 * np.exp(-(((grid - q2) / 2e-4) ** 2))
    np.savetxt(
        "notch.csv", np.c_[grid, notch, notch], delimiter=",", header="q2,f+,f0", comments=""
    )
    analysis = with_denominator("Table", BtoDTable={"File": "notch.csv"}, Selected=True)
    (row,), said = weighed(analysis, events_of(rows))
    assert row["collapsed"]
    assert any("effective sample size of 1," in each for each in said)


def test_too_many_missing_photons_are_doubted(particles):
    rows = particles[:100].copy()
    rows[:, 0, [1, 4]] += 0.1
    (row,), said = weighed(
        amboss.Analysis(CARD), amboss.Events(rows[..., 0], rows[..., 1:], PARENTS)
    )
    assert row["unstored_photons"] == row["count"] == 100
    assert "too many for radiation" in said[0]


def test_every_kind_of_run_gives_one_table_whatever_its_threads(hepmc, run, tmp_path):
    analysis = amboss.Analysis(CARD, context=amboss.Context(threads=3))
    expected = amboss.Analysis(CARD, context=ONE_THREAD).weights(hepmc).report
    assert expected["schemes"]["Nominal"]["modes"][0]["count"] == EVENTS
    assert "[BLPR / phase space]" in str(expected)
    (tmp_path / "card.yaml").write_text(json.dumps(CARD))
    reports = [
        analysis.weights(hepmc).report,
        analysis.store("stored.h5", hepmc),
        analysis.weights("stored.h5").report,
        analysis.fill(hepmc).summary["samples"]["events"],
        json.loads(run("weights", "card.yaml", hepmc, "-o", "w.csv", "--json").stdout),
    ]
    for report in reports:
        assert report["schemes"] == expected["schemes"]
