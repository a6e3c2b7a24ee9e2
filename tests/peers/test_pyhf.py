"""Workspaces against pyhf: those that amboss reads, and those that it writes."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pyhf
import pytest

REFERENCE = Path(__file__).resolve().parents[3] / "shared/reference/third_party/pyhf"


def amboss(*arguments):
    command = [os.environ["AMBOSS"], *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True)


def evaluate(path, point, *flags):
    starts = [f"{name}={float(value)!r}" for name, value in point.items()]
    return json.loads(
        amboss("fit", path, "--evaluate", "--json", *flags, "--start", *starts).stdout
    )


def pyhf_twice_nll(workspace, model, point):
    values = [point[name] for name in model.config.par_names]
    return -2 * model.logpdf(values, workspace.data(model))[0]


def test_reference_workspaces_at_their_probes():
    if not REFERENCE.is_dir():
        pytest.skip(f"there is no {REFERENCE}")
    entries = json.loads((REFERENCE / "expected.json").read_text())["workspaces"]
    assert len(entries) == 8
    for name, entry in entries.items():
        workspace = pyhf.Workspace(json.loads((REFERENCE / name).read_text()))
        model = workspace.model()
        probe = [x for key in model.config.par_order for x in entry["computed"]["probe"][key]]
        point = dict(zip(model.config.par_names, probe, strict=True))
        ours = evaluate(REFERENCE / name, point)["twice_nll"]
        assert ours == pytest.approx(entry["computed"]["twice_nll_at_probe"], abs=1e-9, rel=0)
        assert ours == pytest.approx(pyhf_twice_nll(workspace, model, point), abs=1e-9, rel=0)


def random_sample(random, channel, index, bins):
    yields = random.uniform(5, 200, bins)
    if index == 2:
        yields[0] = 0

    def near(spread):
        return (yields * random.uniform(1 - spread, 1 + spread, bins)).tolist()

    def errors():
        return (yields * random.choice([0, 0.05, 0.2], bins, p=[0.1, 0.5, 0.4])).tolist()

    choices = [
        ("lumi", "lumi", None),
        (f"k{index}", "normfactor", None),
        (f"free_{bins}", "shapefactor", None),
        (f"stat_{channel}", "staterror", errors()),
        (f"own_{channel}_{index}", "shapesys", errors()),
    ]
    for name in ("a", "b", "c"):
        rates = {"lo": random.uniform(0.7, 1.1), "hi": random.uniform(0.9, 1.3)}
        choices.append((name, "normsys", rates))
        choices.append((name, "histosys", {"lo_data": near(0.1), "hi_data": near(0.1)}))
    chosen = [choice for choice in choices if random.random() < 0.5]
    if index == 0:
        chosen.append(("mu", "normfactor", None))
    modifiers = [dict(zip(("name", "type", "data"), choice, strict=True)) for choice in chosen]
    return {"name": f"s{index}", "data": yields.tolist(), "modifiers": modifiers}


def random_workspace(random):
    channels, observations = [], []
    for name in random.permutation(["x", "y", "z"])[: random.integers(1, 4)].tolist():
        bins = int(random.integers(1, 7))
        samples = [random_sample(random, name, index, bins) for index in range(3)]
        expected = np.sum([sample["data"] for sample in samples], axis=0)
        channels.append({"name": name, "samples": samples})
        observations.append({"name": name, "data": random.poisson(expected).tolist()})
    lumi = {
        "name": "lumi",
        "auxdata": [1.02],
        "sigmas": [0.03],
        "inits": [1],
        "bounds": [[0.5, 1.5]],
    }
    config = {"poi": "mu", "parameters": [lumi] if '"lumi"' in json.dumps(channels) else []}
    return {
        "version": "1.0.0",
        "channels": channels,
        "observations": observations,
        "measurements": [{"name": "m", "config": config}],
    }


@pytest.mark.parametrize("seed", range(24))
def test_random_workspaces(seed, tmp_path):
    random = np.random.default_rng(seed)
    specification = random_workspace(random)
    path = tmp_path / "workspace.json"
    path.write_text(json.dumps(specification))
    rate, shape = [("code4", "code4p"), ("code1", "code0"), ("code4", "code2")][seed % 3]
    workspace = pyhf.Workspace(specification)
    model = workspace.model(
        modifier_settings={"normsys": {"interpcode": rate}, "histosys": {"interpcode": shape}}
    )
    codes = ["--set", f"Fit: {{Interpolation: {{Rate: {rate}, Shape: {shape}}}}}"]
    # Beyond 1, pyhf's code2 jumps, where HistFactory's and ours go on along the tangent.
    reach = 1 if shape == "code2" else 2
    point = {
        name: random.uniform(-reach, reach) if start == 0 else random.uniform(0.8, 1.2)
        for name, start in zip(model.config.par_names, model.config.suggested_init(), strict=True)
    }
    ours = evaluate(path, point, *codes)["twice_nll"]
    assert ours == pytest.approx(pyhf_twice_nll(workspace, model, point), abs=1e-9, rel=0)


@pytest.mark.parametrize("seed", range(3))
def test_pyhf_finds_no_lower_minimum(seed, tmp_path):
    specification = random_workspace(np.random.default_rng(100 + seed))
    path = tmp_path / "workspace.json"
    path.write_text(json.dumps(specification))
    fit = json.loads(amboss("fit", path, "--json").stdout)
    workspace = pyhf.Workspace(specification)
    model = workspace.model()
    best = {name: parameter["value"] for name, parameter in fit["parameters"].items()}
    fixed = [fit["parameters"][name]["fixed"] for name in model.config.par_names]
    assert fixed == model.config.suggested_fixed()
    assert fit["twice_nll"] == pytest.approx(
        pyhf_twice_nll(workspace, model, best), abs=1e-9, rel=0
    )
    _, theirs = pyhf.infer.mle.fit(workspace.data(model), model, return_fitted_val=True)
    assert fit["twice_nll"] < theirs + 1e-5


@pytest.mark.parametrize("seed", range(3))
def test_a_staterror_in_closed_form_gives_the_same_results(seed, tmp_path):
    path = tmp_path / "workspace.json"
    path.write_text(json.dumps(random_workspace(np.random.default_rng(200 + seed))))

    def both(*arguments):
        settings = (f"Fit: {{BarlowBeeston: {solved}}}" for solved in (False, True))
        return [json.loads(amboss(*arguments, "--json", "--set", s).stdout) for s in settings]

    listed, solved = both("fit", path)
    assert len(solved["parameters"]) < len(listed["parameters"])
    assert solved["twice_nll"] == pytest.approx(listed["twice_nll"], abs=1e-6, rel=0)
    listed, solved = both("limit", path, "--value", 2)
    for key in ("observed", "expected"):
        assert solved["cls"][0][key] == pytest.approx(listed["cls"][0][key], abs=1e-4)


CARD = """
FormFactors: {NumeratorSchemes: {Nominal: {BD*: BLPR}}}
PurePSVertices: {Denominator: [BD*TauNu]}
Samples: {tau: {Generate: {Decay: B0 -> D*- Tau+ Nut, Events: 300}}}
Histograms: {q2: {Axes: [{Of: q2, Edges: [3, 6, 8, 11]}], Errors: true}}
Fit:
  ParameterOfInterest: mu
  Parameters: {t: {}, k: {Start: 1}, mu: {Start: 1, Range: [0, 5]}}
  WilsonCoefficients: {BtoCTauNu: {T_qLlL: t}}
  Categories:
    c:
      Data: [260, 410, 330]
      Components:
        tau: {Sample: tau, Yield: 600, Scale: mu * k / 2, Systematics: {a: {Rate: [0.9, 1.15]}}}
        other:
          Template: [5, 3, 2]
          Errors: [0.5, 0.2, 0.3]
          Yield: 400
          Scale: k * (1 + t)
          Systematics: {a: {Down: [4, 3, 2.5], Up: [5.5, 3, 1]}, b: {Rate: [1.2, 0.7]}}
"""


def exported(tmp_path, uncertain, *flags):
    card = tmp_path / "card.yaml"
    card.write_text(f"{CARD}  BarlowBeeston: {uncertain}\n")
    output = tmp_path / "workspace.json"
    assert amboss("export", card, *flags, "-o", output).stderr.startswith("t is frozen at 0.2\n")
    return card, pyhf.Workspace(json.loads(output.read_text()))


def test_an_exported_workspace_is_the_same_likelihood(tmp_path):
    card, workspace = exported(tmp_path, False, "--at", "t=0.2", "mu=1.5", "a=0.3")
    model = workspace.model()
    assert model.config.poi_name == "mu"
    starts = dict(zip(model.config.par_names, model.config.suggested_init(), strict=True))
    assert starts == {"a": 0.3, "b": 0, "k": 1, "mu": 1.5}
    point = {"a": -0.6, "b": 1.4, "k": 0.9, "mu": 2.2}
    ours = evaluate(card, point | {"t": 0.2})["twice_nll"]
    assert ours == pytest.approx(pyhf_twice_nll(workspace, model, point), abs=1e-9, rel=0)


def test_barlow_beeston_is_pyhfs_staterror_profiled(tmp_path):
    point = {"a": -0.6, "b": 0.4, "k": 0.9, "mu": 2.2}
    card, workspace = exported(
        tmp_path, True, "--at", "t=0.2", *(f"{k}={v}" for k, v in point.items())
    )
    model = workspace.model()
    _, theirs = pyhf.infer.mle.fit(
        workspace.data(model),
        model,
        fixed_params=[name in point for name in model.config.par_names],
        return_fitted_val=True,
        tolerance=1e-12,
    )
    # The analytic form has no constants for the per-bin measurements.
    constants = np.sum(np.log(2 * np.pi * np.square(model.config.param_set("staterror_c").sigmas)))
    ours = evaluate(card, point | {"t": 0.2})["twice_nll"]
    assert ours == pytest.approx(theirs - constants, abs=1e-6, rel=0)
