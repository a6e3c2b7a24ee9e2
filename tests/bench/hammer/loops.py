"""race.cpp in Python:  loops.py PACKAGE EVENTS SECONDS, where PACKAGE is hammer or amboss."""

import importlib
import math
import sys
import time

lib = importlib.import_module(sys.argv[1] + ".hammerlib")
NAMES = ["S_qLlL", "S_qRlL", "V_qLlL", "V_qRlL", "T_qLlL", "S_qLlR", "S_qRlR", "V_qLlR", "V_qRlR"]
POINT = {name: complex(0.02 * i, 0.1 - 0.015 * i) for i, name in enumerate([*NAMES, "T_qRlR"], 1)}
POINT["SM"] = 1

events, vertices = [], {}
with open(sys.argv[2]) as lines:
    for parent, code, *momentum in map(str.split, lines):
        events += [[]] * (parent == "-1")
        if len(events) == 1 and parent != "-1":
            vertices.setdefault(int(parent), []).append(len(events[0]))
        events[-1].append((list(map(float, momentum)), int(code)))


def report(name, step):
    start, done = time.process_time(), 0
    while time.process_time() - start < float(sys.argv[3]):
        for k in range(done, done + 20):
            step(k)
        done += 20
    print("result", name, 1e6 * (time.process_time() - start) / done, flush=True)


def started(fills):
    ham = lib.Hammer()
    ham.include_decay(["BD*TauNu", "D*DPi", "TauEllNuNu"])
    ham.add_ff_scheme("S", {"BD*": "BLPR"})
    ham.set_ff_input_scheme({"BD*": "ISGW2"})
    ham.set_options("ProcessCalc: {Rates: false}")
    ham.set_units("GeV")
    if fills:
        ranges = [[3.1, 10.7], [-1, 1], [-math.pi, math.pi]]
        ham.add_histogram("h", lib.BinSizes([4, 8, 9]), False, ranges)
        ham.collapse_processes_in_histogram("h")
    ham.init_run()
    move(ham)
    add(ham, 0, fills)
    return ham


def move(ham):
    ham.set_wilson_coefficients("BtoCTauNu", POINT)


def add(ham, k, fills):
    event, process = events[k % len(events)], lib.Process()
    ham.init_event()
    for momentum, code in event:
        process.add_particle(lib.Particle(lib.FourMomentum(*momentum), code))
    for vertex in vertices.items():
        process.add_vertex(*vertex)
    ham.add_process(process)
    if fills:
        e, x, y, z = event[1][0]
        p2 = x * x + y * y + z * z
        ham.fill_event_histogram(
            "h", [(event[0][0][0] - e) ** 2 - p2, z / p2**0.5, math.atan2(y, x)]
        )
    ham.process_event()


ham = started(False)
print("result check", ham.get_weight("S"), flush=True)
report("weight", lambda k: (add(ham, k, False), ham.get_weight("S")))
report("point", lambda k: (move(ham), ham.get_weight("S")))
ham = started(True)
for b in range(288):
    ham.set_event_histogram_bin("h", [b // 72, b // 9 % 8, b % 9])
    ham.process_event(lib.PAction.HISTOGRAMS)
report("histogram", lambda k: (move(ham), ham.get_histogram("h", "S")))
report("fill", lambda k: add(ham, k, True))
