"""A case's events, card and points for amboss, and the same as a job for peer.py."""

import functools
import json
import os
import subprocess
import zlib

import numpy as np
from cases import LEPTONS, METRIC

COEFFICIENTS = ["SM", "S_qLlL", "S_qRlL", "V_qLlL", "V_qRlL", "T_qLlL"]
COEFFICIENTS += ["S_qLlR", "S_qRlR", "V_qLlR", "V_qRlR", "T_qRlR"]
HAMMERS_DIRECTIONS = {"Hammer": {"Eigenvectors": True}}


def amboss(*words):
    done = subprocess.run([os.environ["AMBOSS"], *map(str, words)], capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr.strip())
    return done.stdout


def table(*words):
    rows = amboss(*words, "--threads", 1).splitlines()[1:]
    return np.array([[float(cell or "nan") for cell in row.split(",")[1:]] for row in rows])


@functools.cache
def describe(group):
    return json.loads(
        amboss("ff", group, "--json", "--steps", 2, "--set", json.dumps(HAMMERS_DIRECTIONS))
    )


@functools.cache
def record(decay, count, seed):
    return amboss(
        "generate", decay, "--events", count, "--seed", seed, "--beams", "11,5", "--threads", 1
    )


def generate(decay, count, seed):
    events = []
    for f in map(str.split, record(decay, max(count, 4), seed).splitlines()):
        if f[:1] == ["E"]:
            events.append([])
        elif f[:1] == ["P"]:
            events[-1].append([int(f[2]), int(f[3]), np.array([f[7], *f[4:7]], float)])
    return events[:count]


def write_events(path, events, units):
    lines = ["HepMC::Version 3.02.05", "HepMC::Asciiv3-START_EVENT_LISTING"]
    for number, event in enumerate(events):
        mothers = {m for m, _, _ in event} - {0}
        lines += [f"E {number} {len(mothers)} {len(event)}", f"U {units.upper()} MM"]
        for k, (mother, pdg, p) in enumerate(event, 1):
            p = p * {"GeV": 1, "MeV": 1000}[units]
            numbers = " ".join(f"{x:.17g}" for x in (*p[1:], p[0], np.sqrt(abs(METRIC * p @ p))))
            lines.append(f"P {k} {mother} {pdg} {numbers} {2 if k in mothers else 1}")
    path.write_text("\n".join([*lines, "HepMC::Asciiv3-END_EVENT_LISTING", ""]))


def write_points(path, points):
    rows = [
        {
            f"{family}:{name}.{part}": x
            for family, values in point.get("wc", {}).items()
            for name, value in values.items()
            for part, x in zip(("re", "im"), value, strict=True)
        }
        | {
            f"{prefix}{model}:{name}": x
            for prefix, model, values in point.get("ff", [])
            for name, x in values.items()
        }
        for point in points
    ]
    columns = sorted(set().union(*rows)) or ["SM.re"]
    lines = [columns] + [
        [repr(row.get(c, float(c.endswith("SM.re")))) for c in columns] for row in rows
    ]
    path.write_text("".join(",".join(line) + "\n" for line in lines))


def shaken(name, value, rng):
    """Moves masses by 0.1% and other numbers by 5%. Poles only fall, or HAMMER may give NaN."""
    if isinstance(value, list):
        return [shaken(name, x, rng) for x in value]
    if name.startswith("BcStates"):
        return value * rng.uniform(0.99, 1)
    step = 0.001 if name.startswith(("m", "dm", "Rb", "Rd")) else 0.05
    return value * (1 + step * rng.normal()) if value else 0.005 * rng.normal()


def prepare(case, stem, seed):
    """Writes the files for amboss, and returns the job."""
    rng = np.random.default_rng([seed, zlib.crc32(case.name.encode())])
    events = [event for decay in case.decays for event in generate(decay, case.events, seed)]
    events = case.edit(events) if case.edit else events
    write_events(stem.with_suffix(".hepmc"), events, case.job.get("units", "GeV"))

    key, model = next(iter(case.numerator.items()))
    cut = 2 if key[1].islower() else 1
    prefix = f"{key[:cut]}to{key[cut:]}"
    group, about = prefix + model, describe(prefix + model)
    ours, theirs = case.options | case.amboss_only, case.options | case.hammer_only
    if case.shake:
        options = {
            k: shaken(k, v, rng)
            for k, v in about["options"].items()
            if not isinstance(v, (str, bool))
        }
        ours[group], theirs[group] = options, dict(options)
    directions = about.get("directions", [])
    if model.startswith("BSZ"):  # HAMMER 1.4.1 has T2 and T23 with the wrong sign
        flipped = {
            k: [-x for x in theirs.get(group, {}).get(k, about["options"][k])]
            for k in ("T2vec", "T23vec")
        }
        theirs[group] = theirs.get(group, {}) | flipped
        if directions:
            matrix = np.array(about["options"]["Matrix"])
            theirs[group]["eigmatrix"] = np.vstack([matrix[:15], -matrix[15:]]).tolist()

    quark = "U" if key in ("BPi", "BsK", "BRho", "BOmega") else "C"
    known = {current[0].upper() for current in about["currents"]}
    if group.startswith("BctoJpsiBGL"):  # HAMMER's scalar and tensor form factors are 0
        known = {"V"}
    names = [name for name in COEFFICIENTS if name == "SM" or name[0] in known]

    def coefficients():
        return {
            f"Bto{quark}{lepton}Nu": {name: (0.5 * rng.normal(size=2)).tolist() for name in names}
            for lepton in LEPTONS
        }

    def for_hammer(families):
        return {case.renamed.get(family, family): values for family, values in families.items()}

    job = {
        "events": str(stem.with_suffix(".hepmc")),
        "numerator": case.numerator,
        "rates": list(case.rates),
        "denominator": case.denominator or case.numerator,
        "flat": {"denominator": list(case.flat)},
        "options": [json.dumps({k: v}) for k, v in theirs.items()],
    }
    points = case.job.get("points") or [{}, {"wc": coefficients()}, {"wc": coefficients()}]
    if directions:
        size = 0.002 if "BGL" in model and key != "BcJpsi" else 0.2
        points = [
            {"ff": [[prefix, model, {d: size * rng.normal() for d in directions}]]}
            for _ in range(3)
        ]
        fixed = coefficients()
        if case.rates:
            points = [point | {"wc": fixed} for point in points]
        else:
            ours, job["fixed"] = ours | fixed, for_hammer(fixed)
    write_points(stem.with_suffix(".csv"), points)
    job |= {"points": [p | {"wc": for_hammer(p.get("wc", {}))} for p in points]} | case.job

    card = {
        "FormFactors": {
            "NumeratorSchemes": {"N": case.numerator},
            "Denominator": job["denominator"],
        },
        "PurePSVertices": {"Denominator": list(case.flat)},
    } | ours
    if "histogram" in job:
        h = job["histogram"]
        axes = [
            {"Of": x, "Bins": n, "Range": r}
            for x, n, r in zip(("q2", "E(visible)"), h["bins"], h["ranges"], strict=True)
        ]
        card["Histograms"] = {"h": {"Axes": axes, "Flow": h["flow"], "Errors": True}}
        transfers = [event[0][2] - event[1][2] for event in events]
        job["histogram"] = h | {
            "values": [
                [METRIC * q @ q, event[5][2][0]] for q, event in zip(transfers, events, strict=True)
            ]
        }
    stem.with_suffix(".yaml").write_text(json.dumps(card))
    return job
