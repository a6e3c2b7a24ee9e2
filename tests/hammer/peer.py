"""Runs jobs through HAMMER's Python interface:  peer.py PACKAGE JOBS.json RESULTS.json

PACKAGE is hammer or amboss.

JOBS.json holds a list of jobs, with these keys:

  events       a HepMC3 file          units        of its momenta, "GeV" by default
  numerator    {scheme key: model}    denominator  likewise
  flat         {"denominator": [vertex, ...]}: pure phase space
  options      [YAML text, ...]       rates        [vertex, ...]
  generated    {family: {coefficient: [re, im]}}: the denominator's coefficients
  fixed        likewise: the numerator's at every point; far faster with Var models
  points       [{"wc": as `generated`, "ff": [[prefix, model, {direction: value}], ...]}, ...]
  histogram    {"bins": [n, ...], "ranges": [[low, high], ...], "flow": bool, "values": [...]}
  save         a path for the header and the events' weights

A result has weights[point][event], decays[event], rates[vertex][point] and
histogram[point][bin] = [sum_w, sum_w2, n], or else `error`. Each job runs in a process of its own,
since HAMMER keeps global state and may abort.
"""

import importlib
import io
import itertools
import json
import os
import resource
import sys
import tempfile

lib = importlib.import_module(sys.argv[1] + ".hammerlib")

B_HADRONS = {511, 521, 531, 541, 5122}
SIDES = {"numerator": lib.WTerm.NUMERATOR, "denominator": lib.WTerm.DENOMINATOR}


def read_events(path):
    """Yields each event as a list of (pdg, (E, px, py, pz), indices of its daughters)."""
    rows = []
    with open(path) as lines:
        for f in map(str.split, itertools.chain(lines, ["E"])):
            if f[0] == "P":
                px, py, pz, e = map(float, f[4:8])
                rows.append((int(f[3]), (e, px, py, pz), []))
                if f[2] != "0":
                    rows[int(f[2]) - 1][2].append(len(rows) - 1)
            elif f[0] == "E" and rows:
                yield rows
                rows = []


def cascade(event, top):
    process = lib.Process()

    def add(k):
        pdg, p, daughters = event[k]
        me = process.add_particle(lib.Particle(lib.FourMomentum(*p), pdg))
        if daughters and pdg != 111:
            process.add_vertex(me, [add(d) for d in daughters])
        return me

    add(top)
    return process


def set_coefficients(hammer, families, side):
    for family, values in families.items():
        hammer.set_wilson_coefficients(family, {k: complex(*v) for k, v in values.items()}, side)


def at_each_point(hammer, points, measure):
    for point in points:
        set_coefficients(hammer, point.get("wc", {}), lib.WTerm.NUMERATOR)
        for prefix, model, values in point.get("ff", []):
            hammer.set_ff_eigenvectors(prefix, model, {k: float(v) for k, v in values.items()})
        yield measure()
        for family in point.get("wc", {}):
            hammer.reset_wilson_coefficients(family)
        for prefix, model, _ in point.get("ff", []):
            hammer.reset_ff_eigenvectors(prefix, model)


def configure(job, scheme):
    hammer = lib.Hammer()
    if "numerator" in job:
        hammer.add_ff_scheme(scheme, job["numerator"])
    if "denominator" in job:
        hammer.set_ff_input_scheme(job["denominator"])
    for side, vertices in job.get("flat", {}).items():
        hammer.add_pure_ps_vertices(set(vertices), SIDES[side])
    if "histogram" in job:
        axes = job["histogram"]
        hammer.add_histogram(
            "h", lib.BinSizes(axes["bins"]), axes.get("flow", False), axes["ranges"]
        )
        hammer.keep_errors_in_histogram("h", True)
    if not job.get("rates"):
        hammer.set_options("ProcessCalc: {Rates: false}")
    hammer.set_units(job.get("units", "GeV"))
    hammer.init_run()
    for text in job.get("options", []):
        hammer.set_options(text)
    set_coefficients(hammer, job.get("generated", {}), lib.WTerm.DENOMINATOR)
    for family, values in job.get("fixed", {}).items():
        hammer.specialize_WC_in_weights(family, {k: complex(*v) for k, v in values.items()})
    return hammer


def run(job):
    scheme, points = "N", job.get("points", [{}])
    hammer = configure(job, scheme)
    weights, decays = [], []
    saved = io.FileIO(job.get("save", os.devnull), "w")
    if "save" in job:
        hammer.save_run_header().save(saved)
    for number, event in enumerate(read_events(job["events"])):
        hammer.init_event()
        tops = [
            k for k, (pdg, _, daughters) in enumerate(event) if abs(pdg) in B_HADRONS and daughters
        ]
        decays.append(sum(hammer.add_process(cascade(event, k)) != 0 for k in tops))
        if not decays[-1]:
            weights.append([1.0] * len(points))
            continue
        if "histogram" in job and job["histogram"]["values"][number]:
            hammer.fill_event_histogram("h", job["histogram"]["values"][number])
        hammer.process_event()
        if "save" in job:
            hammer.save_event_weights().save(saved)
        weights.append(list(at_each_point(hammer, points, lambda: hammer.get_weight(scheme))))
    result = {"weights": list(zip(*weights, strict=True)), "decays": decays, "rates": {}}
    for vertex in job.get("rates", []):
        result["rates"][vertex] = list(
            at_each_point(hammer, points, lambda v=vertex: hammer.get_rate(v, scheme))
        )
    if "histogram" in job:
        bins = at_each_point(hammer, points, lambda: hammer.get_histogram("h", scheme))
        result["histogram"] = [[[b.sum_wi, b.sum_wi2, b.n] for b in row] for row in bins]
    return result


def run_apart(job):
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+", errors="replace") as log:
        child = os.fork()
        if child == 0:
            os.dup2(log.fileno(), 1)
            os.dup2(log.fileno(), 2)
            resource.setrlimit(resource.RLIMIT_CPU, (120, 120))
            try:
                json.dump(run(job), out)
            except Exception as error:
                json.dump({"error": repr(error)}, out)
            out.flush()
            os._exit(0)
        _, status = os.waitpid(child, 0)
        out.seek(0)
        log.seek(0)
        result = {"error": f"it died, wait status {status}"} if status else json.load(out)
        return {**result, "log": list(dict.fromkeys(log.read().splitlines()))[:20]}


if __name__ == "__main__":
    with open(sys.argv[2]) as source:
        jobs = json.load(source)
    results = [run_apart(job) for job in jobs]
    with open(sys.argv[3], "w") as target:
        json.dump(results, target)
