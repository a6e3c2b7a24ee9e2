"""The time and memory of fills and fits with simulation errors, on one thread.

    python tests/bench/simulation_errors.py build/amboss [--baseline OLD] [--events N] [PART...]

The parts are `memory` and `lhcb`. The first fills and contracts 288 bins with variations, errors or
two decays, each under a limit of 2 GB. The second needs ../shared and OLD, a build of version 0.1:
it fills and fits 11,696 bins with Any and errors, beside linear variations without errors in OLD.
"""

import argparse
import json
import math
import os
import resource
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

LHCB = Path(__file__).resolve().parents[3] / "shared/reference/benchmarks/lhcb_size"
SIGNAL = "B0 -> (D*- -> D0bar Pi-) (Tau+ -> Mu+ Num Nutbar) Nut"
TAG = "B0bar -> D+ Mu- Numbar"
GIGABYTE = 10**9

# The form factors of the signal and of the other decay, if there is one; errors; events.
MEMORY_CASES = [
    ("BLPRVar", None, True, 20000),
    ("BLPRXPVar", None, True, 20000),
    ("BGLVar", None, True, 20000),
    ("BLPRVar", "BLPRVar", False, 2000),
    ("BLPR", "BLPR", True, 2000),
]


@dataclass
class Cost:
    seconds: float
    bytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.bytes / 1e6:.0f} MB"


def run(*command: object, limit: int = resource.RLIM_INFINITY) -> Cost:
    """A command's processor time and its peak of resident memory."""
    with tempfile.TemporaryFile() as messages:
        process = subprocess.Popen(
            [*map(str, command), "--threads", "1"],
            stdout=subprocess.DEVNULL,
            stderr=messages,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (limit, limit)),
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            messages.seek(0)
            raise SystemExit(messages.read().decode())
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024)


def generate(program: Path, decay: str, count: int) -> list[list[list[str]]]:
    """The words of each particle's line, event by event."""
    command = [str(program), "generate", decay, "--events", str(count)]
    text = subprocess.check_output(command, stderr=subprocess.DEVNULL, text=True)
    lines = [line.split() for line in text.splitlines() if line.startswith("P ")]
    size = len(lines) // count
    return [lines[first : first + size] for first in range(0, len(lines), size)]


def write_events(program: Path, decays: list[str], count: int, path: Path) -> None:
    lines = ["HepMC::Version 3.02.05", "HepMC::Asciiv3-START_EVENT_LISTING"]
    for number, cascades in enumerate(
        zip(*(generate(program, d, count) for d in decays), strict=True)
    ):
        particles: list[list[str]] = []
        for cascade in cascades:
            offset = len(particles)
            for _, own, parent, *rest in cascade:
                moved = int(parent) + offset if parent != "0" else 0
                particles.append(["P", str(int(own) + offset), str(moved), *rest])
        vertices = len({particle[2] for particle in particles}) - 1
        lines += [f"E {number} {vertices} {len(particles)}", "U GEV MM", *map(" ".join, particles)]
    path.write_text("\n".join([*lines, "HepMC::Asciiv3-END_EVENT_LISTING", ""]))


def memory_card(signal: str, tag: str | None, errors: bool) -> dict[str, Any]:
    axes = [
        {"Of": "q2", "Bins": 4, "Range": [3.1, 10.7]},
        {"Of": "cos(theta(hadron))", "Bins": 8, "Range": [-1, 1]},
        {"Of": "phi(hadron)", "Bins": 9, "Range": [-math.pi, math.pi]},
    ]
    return {
        "Signal": ["BD*TauNu"],
        "FormFactors": {
            "NumeratorSchemes": {"S": {"BD*": signal, "BD": tag or "BLPR"}},
            "Denominator": {"BD*": "ISGW2", "BD": "ISGW2"},
        },
        "Histograms": {"h": {"Axes": axes, "Errors": errors}},
    }


def time_memory_cases(program: Path, folder: Path) -> None:
    card, events, tensors = folder / "card.yaml", folder / "events.hepmc", folder / "tensors.h5"
    points = folder / "points.csv"
    points.write_text("BtoCTauNu:V_qRlL\n" + "".join(f"{i / 256}\n" for i in range(256)))
    print("| 288 bins | events | fill | file | contraction at 256 points |\n|---|---|---|---|---|")
    for signal, tag, errors, count in MEMORY_CASES:
        write_events(program, [SIGNAL, TAG] if tag else [SIGNAL], count, events)
        card.write_text(json.dumps(memory_card(signal, tag, errors)))
        fill = run(program, "fill", card, events, "-o", tensors, limit=2 * GIGABYTE)
        contraction = run(program, "contract", tensors, "--points", points, limit=2 * GIGABYTE)
        name = signal + (f" x {tag}" if tag else "") + (", errors" if errors else "")
        size = tensors.stat().st_size / 1e6
        print(f"| {name} | {count} | {fill} | {size:.0f} MB | {contraction} |", flush=True)


def time_lhcb(program: Path, baseline: Path, events: int | None, folder: Path) -> None:
    samples = ("D_tau", "Dst_tau", "D_mu", "Dst_mu")
    fewer = {"Samples": {name: {"Generate": {"Events": events}} for name in samples}}
    common = ["--set", json.dumps(fewer)] if events else []
    jobs: list[tuple[str, Path, list[object]]] = [
        ("0.1, linear variations", baseline, [LHCB / "linear.yaml"]),
        ("Any", program, [LHCB / "exact.yaml"]),
        ("Any with errors", program, [LHCB / "exact.yaml", "--card", LHCB / "errors.yaml"]),
    ]
    print("| | fill | file | global fit | both, over the first |\n|---|---|---|---|---|")
    tensors, totals = folder / "tensors.h5", []
    for name, amboss, card in jobs:
        fill = run(amboss, "fill", *card, *common, "-o", tensors)
        fit = run(amboss, "fit", *card, *common, "--tensors", tensors)
        totals.append(fill.seconds + fit.seconds)
        size, ratio = tensors.stat().st_size / 1e6, totals[-1] / totals[0]
        print(f"| {name} | {fill} | {size:.0f} MB | {fit} | {ratio:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("parts", nargs="*", default=["memory", "lhcb"])
    parser.add_argument("--baseline", type=Path)
    parser.add_argument("--events", type=int, help="of each sample, in place of 500,000")
    options = parser.parse_intermixed_args()
    with tempfile.TemporaryDirectory() as folder:
        if "memory" in options.parts:
            time_memory_cases(options.program, Path(folder))
        if "lhcb" in options.parts and options.baseline and LHCB.exists():
            time_lhcb(options.program, options.baseline, options.events, Path(folder))
        elif "lhcb" in options.parts:
            print(f"lhcb is skipped: it needs --baseline and {LHCB}")


if __name__ == "__main__":
    main()
