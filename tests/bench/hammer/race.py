"""Races HAMMER:  race.py [--rounds N] [--seconds S] [CASE...]

One program, race.cpp or loops.py, runs on each library in turn, with one event or point a call,
on one thread. The table has the best CPU time of each side, in microseconds. AMBOSS_HAMMER is
HAMMER's prefix, as ./run test hammer makes it, and AMBOSS_BUILD the build folder.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[2]
BUILD = Path(os.environ.get("AMBOSS_BUILD", ROOT / "build")).resolve()
HAMMER = Path(os.environ.get("AMBOSS_HAMMER", BUILD / "hammer"))
WORK = BUILD / "race"
DECAY = "B0 -> (D*- -> D0bar Pi-) (Tau+ -> E+ Nue Nutbar) Nut"

CALLS = {
    "weight": "a weight",
    "fill": "a fill",
    "point": "a further point on the same event",
    "histogram": "288 bins at a new point",
}
# The arguments of race.cpp, or None for Python; and the ratios aimed at, in the order of CALLS.
CASES = {
    "C++": (["BLPR", 0, 0], [30, 30, 10, 100]),
    "Python": (None, [5, 5, 3, 10]),
    "errors": (["BLPR", 0, 1], [1] * 4),
    "BLPRVar": (["BLPRVar", 7, 0], [1] * 4),
    "BLPRXPVar": (["BLPRXPVar", 10, 0], [1] * 4),
}


def output_of(*command):
    paths = {"PYTHONPATH": str(ROOT / "python"), "AMBOSS_BUILD": str(BUILD)}
    settings = os.environ | paths | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    words = list(map(str, command))
    return subprocess.run(words, env=settings, stdout=subprocess.PIPE, text=True, check=True).stdout


def prepare():
    WORK.mkdir(exist_ok=True)
    text = output_of(BUILD / "amboss", "generate", DECAY, "--events", 2000, "--threads", 1)
    rows = [line.split() for line in text.splitlines() if line.startswith("P ")]
    lines = [" ".join([str(int(f[2]) - 1), f[3], f[7], *f[4:7]]) for f in rows]
    (WORK / "events").write_text("\n".join(lines))
    source, lib = HERE / "race.cpp", HAMMER / "lib"
    theirs = [HAMMER / "bin/g++", "-isystem", HAMMER / "include", source, "-Wl,--start-group"]
    theirs += [*lib.glob("Hammer/*.a"), "-Wl,--end-group", f"-L{lib}", f"-Wl,-rpath,{lib}"]
    theirs += ["-Wl,--as-needed", "-lyaml-cpp", "-lboost_thread", "-lHist", "-lCore", "-std=c++20"]
    ours = ["c++", f"-I{ROOT}/include", f"-I{ROOT}/include/hammer", source, f"-L{BUILD}"]
    ours += [f"-Wl,-rpath,{BUILD}", "-lamboss"]
    newest = {"hammer": [source], "amboss": [source, *(ROOT / "include").rglob("*.h*")]}
    for side, command in (("hammer", theirs), ("amboss", ours)):
        program = WORK / side
        changed = max(path.stat().st_mtime for path in newest[side])
        if not program.exists() or program.stat().st_mtime < changed:
            output_of(*command, "-O2", "-pthread", "-o", program)


def times_of(side, arguments, seconds):
    python = HAMMER / "bin/python" if side == "hammer" else sys.executable
    command = [python, HERE / "loops.py", side] if arguments is None else [WORK / side]
    lines = output_of(*command, WORK / "events", *arguments or [], seconds).splitlines()
    return {f[1]: float(f[2]) for f in map(str.split, lines) if f[:1] == ["result"]}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=0.2, help="for each call and round")
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    options = parser.parse_args()
    prepare()
    print("| case | call | HAMMER | amboss | ratio | aim |\n|---|---|---|---|---|---|")
    missed = False
    for case in options.cases:
        arguments, aims = CASES[case]
        rounds = [
            [times_of(side, arguments, options.seconds) for side in ("hammer", "amboss")]
            for _ in range(options.rounds)
        ]
        # HAMMER neglects the electron's mass.
        if abs(rounds[0][0]["check"] / rounds[0][1]["check"] - 1) > 1e-4:
            sys.exit(f"{case}: the weights differ: {rounds[0]}")
        for (call, label), aim in zip(CALLS.items(), aims, strict=True):
            theirs, ours = (min(each[side][call] for each in rounds) for side in (0, 1))
            missed |= theirs < aim * ours
            cells = [case, label, f"{theirs:,.1f}", f"{ours:,.2f}", f"{theirs / ours:,.1f}", aim]
            print("|", " | ".join(map(str, cells)), "|", flush=True)
    return missed


if __name__ == "__main__":
    sys.exit(main())
