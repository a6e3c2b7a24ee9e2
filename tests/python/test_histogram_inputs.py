"""ROOT and UHI histograms as templates and data; masks and clipping."""

from pathlib import Path

import amboss
import hist
import numpy as np
import pytest
import uproot

RANDOM = np.random.default_rng(5)


def filled(dimensions, weighted=True, count=4000, centre=0.0):
    axes = [
        hist.axis.Regular(4, -2, 2, name="a"),
        hist.axis.Variable([-3, -1, 0.1, 3], name="b"),
        hist.axis.Regular(2, -1, 2, name="c"),
    ]
    histogram = hist.Hist(*axes[:dimensions], storage="weight" if weighted else "double")
    weight = {"weight": RANDOM.uniform(0.5, 1.5, count)} if weighted else {}
    return histogram.fill(*RANDOM.normal(centre, 1.5, (dimensions, count)), **weight)


def model(data, signal, background, **category):
    components = {"s": {"Scale": "mu", **signal}, "b": background}
    category = {"Data": data, "Components": components, "BarlowBeeston": True, **category}
    fit = {"Parameters": {"mu": {"Start": 1, "Range": [0, 9]}}, "Categories": {"c": category}}
    return amboss.Model({"Fit": fit})


def plain(histogram):
    return {"Template": histogram.values(), "Variances": histogram.variances()}


def assert_same_fit(first, second):
    a, b = first.fit(), second.fit()
    assert a["twice_nll"] == pytest.approx(b["twice_nll"], rel=1e-10)
    assert a.best["mu"] == pytest.approx(b.best["mu"], rel=1e-6)
    assert a["goodness_of_fit"] == pytest.approx(b["goodness_of_fit"])


@pytest.mark.parametrize(
    ("dimensions", "compression"),
    [(1, None), (2, uproot.ZLIB(4)), (3, uproot.ZSTD(3)), (3, uproot.LZ4(4)), (2, uproot.LZMA(2))],
)
def test_root_and_uhi_histograms_are_their_arrays(dimensions, compression):
    data = filled(dimensions, False, 9000, 0.2)
    signal, background, up, down = (filled(dimensions, centre=c) for c in (0.5, 0, 0.1, -0.1))
    with uproot.recreate("h.root", compression=compression) as file:
        file["in/folder/s"] = background
        file["in/folder/s"] = signal
        file.update({"data": data, "b": background, "up": up, "down": down})

    def shifted(up, down):
        return {"Systematics": {"shift": {"Up": up, "Down": down}}}

    arrays = model(
        data.values(), plain(signal), plain(background) | shifted(up.values(), down.values())
    )
    rooted = model(
        "h.root#data",
        {"Template": "h.root#in/folder/s"},
        {"Template": "h.root#in/folder/s;1"} | shifted("h.root#up", "h.root#down"),
    )
    assert_same_fit(rooted, arrays)
    with uproot.open("h.root") as file:
        objects = model(
            file["data"], {"Template": signal}, {"Template": file["b"]} | shifted(up, down)
        )
    assert_same_fit(objects, arrays)


def test_a_published_model_keeps_its_histograms_errors_and_axes():
    data, signal = filled(2, count=9000), filled(2, centre=1)
    with uproot.recreate("h.root") as file:
        file.update({"data": data, "s": signal, "b": filled(2)})
    parts = ("h.root#data", {"Template": "h.root#s"}, {"Template": "h.root#b"})
    gaussian = {"Likelihood": "gaussian", "BarlowBeeston": False}
    models = [model(*parts, Mask="x < -1"), model(*parts, Mask="b > 0", **gaussian)]
    for i, each in enumerate(models):
        each.save(f"{i}.h5")
    assert_same_fit(models[1], model(*parts, Mask="y > 0", Variances=data.variances(), **gaussian))
    Path("h.root").unlink()
    for i, each in enumerate(models):
        assert_same_fit(amboss.Model(f"{i}.h5"), each)


def test_what_is_no_fitting_histogram_is_refused():
    with uproot.recreate("h.root") as file:
        file.update({"h": filled(1), "tree": {"x": np.arange(3)}})
        file["shifted"] = (np.ones(4), np.arange(5.0))
    Path("cut.root").write_bytes(Path("h.root").read_bytes()[:700])
    for name, message in [
        ("h.root", "name a histogram"),
        ("h.root#hh", "did you mean 'h'"),
        ("h.root#h/h", "no directory"),
        ("h.root#tree", "not a TH1"),
        ("h.root#shifted", "bin edges differ"),
        ("cut.root#h", "cut.root#h: the ROOT file is damaged"),
    ]:
        with pytest.raises(amboss.InputError, match=message):
            model("h.root#h", {"Template": "h.root#h"}, {"Template": name})


@pytest.mark.parametrize("form", [{}, {"Likelihood": "gaussian", "BarlowBeeston": False}])
def test_masked_bins_are_as_if_they_were_not_there(form):
    data, signal, background = filled(2, False, 9000), filled(2, centre=1), filled(2)
    kept = np.ones((4, 3), dtype=bool)
    kept[0, :] = kept[2, 1] = False
    cut = [{k: v[kept] for k, v in plain(h).items()} for h in (signal, background)]
    expected = model(data.values()[kept], *cut, **form)
    signal.view()[0, 0] = (-1e4, 5)
    for mask in (["a < -1", 7], [0, 1, 2, 7], "bin < 3 or (0 < x < 1 and -1 < y < 0)"):
        masked = model(data, {"Template": signal}, {"Template": background}, Mask=mask, **form)
        assert_same_fit(masked, expected)
    toys = [each.toys(300, seed=1).array("values") for each in (masked, expected)]
    assert np.std(toys[0]) == pytest.approx(np.std(toys[1]), rel=0.2)
    for mask, message in (("d > 0", "unknown name 'd'"), (12, "11"), ("true", "leaves no bin")):
        with pytest.raises(amboss.InputError, match=message):
            model(data, {"Template": signal}, {"Template": background}, Mask=mask)


def test_negative_bins_can_be_clipped():
    signal = {"Template": [150, 50, 0.1]}
    background = {"Template": [50, 150, -0.3], "Errors": [1, 1, 0.4]}
    with pytest.warns(amboss.AmbossWarning, match="'b': Clip set 1 negative bin to 0"):
        clipped = model([200, 200, 0], signal, background, Clip=True)
    assert_same_fit(clipped, model([200, 200, 0], signal, {**background, "Template": [50, 150, 0]}))
    assert clipped.fit().best["mu"] == pytest.approx(1, abs=1e-3)


def test_an_event_that_nothing_expects_is_offered_a_mask():
    with pytest.raises(amboss.InputError, match=r"'Mask: \[1\]'.*Clip"):
        model([5, 1], {"Template": [3, 0]}, {"Template": [2, 0], "Errors": [1, 0]}).fit()


def test_roots_own_histograms_are_read(reference):
    folder = reference / "third_party" / "rdst_fit_demo"
    with uproot.open(folder / "demo.root") as file:
        arrays = {name: file[name] for name in ("h_data", "h_sigtau", "h_sigmu")}
        expected = [arrays["h_data"].values(), plain(arrays["h_sigtau"]), plain(arrays["h_sigmu"])]
    data, signal, background = (f"{folder}/demo.root#{name}" for name in arrays)
    empty = np.flatnonzero(expected[1]["Template"] + expected[2]["Template"] <= 0)
    rooted = model(data, {"Template": signal}, {"Template": background}, Mask=empty)
    assert_same_fit(rooted, model(*expected, Mask=empty))
