"""Times a profile point and a toy of LHCb's size, beside version 0.1, on one thread.

    python tests/bench/lhcb_size.py build/amboss OLD/build/amboss FOLDER

The cards are those of ../shared/reference/benchmarks/lhcb_size. FOLDER keeps their tensors, which
are filled if they are not there. Version 0.1 runs linear.yaml, the only one that it can. A time is
processor time, less that of a scan of one point, which loads the model and makes the global fit.
"""

import argparse
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

CARDS = Path(__file__).resolve().parents[3] / "shared/reference/benchmarks/lhcb_size"
HYPOTHESIS = ["--at", "SL_re=0.25", "SL_im=0.25"]


@dataclass
class Timing:
    setup: float
    point: float
    toy: float
    profile: NDArray[np.float64]


def seconds_of(command: list[str]) -> float:
    before = os.times()
    subprocess.run(command, check=True, capture_output=True)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


def time_jobs(program: str, card: str, folder: Path, grid: list[str], toys: int) -> Timing:
    source, tensors = str(CARDS / f"{card}.yaml"), folder / f"{card}.h5"
    if not tensors.exists():
        seconds_of([program, "fill", source, "-o", str(tensors)])
    with tempfile.TemporaryDirectory() as scratch:
        output = f"{scratch}/study.h5"
        model = [source, "--tensors", str(tensors), "--threads", "1", "-o", output]
        one_point = [program, "scan", *model, "--grid", "T_re=0.03:0.03:1"]
        setup = min(seconds_of(one_point) for _ in range(3))
        scan = seconds_of([program, "scan", *model, "--grid", *grid])
        with h5py.File(output) as file:
            profile = file["twice_nll"][...]
        study = seconds_of([program, "toys", *model, *HYPOTHESIS, "--count", str(toys)])
    return Timing(setup, (scan - setup) / (profile.size - 1), (study - setup) / toys, profile)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("old_program")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--grid", nargs="+", default=["T_re=-0.15:0.2:71"])
    parser.add_argument("--toys", type=int, default=128)
    parser.add_argument("--old-toys", type=int, default=16)
    given = parser.parse_args()
    old = time_jobs(given.old_program, "linear", given.folder, given.grid, given.old_toys)
    print(
        f"0.1, linear: set-up {old.setup:.1f} s, a point {old.point:.3f} s, a toy {old.toy:.3f} s"
    )
    for card in "linear", "exact":
        new = time_jobs(given.program, card, given.folder, given.grid, given.toys)
        print(
            f"{card}: set-up {new.setup:.1f} s ({old.setup / new.setup:.1f}x),"
            f" a point {1e3 * new.point:.1f} ms ({old.point / new.point:.0f}x),"
            f" a toy {1e3 * new.toy:.0f} ms ({old.toy / new.toy:.0f}x)"
        )
        if card == "linear":
            change = new.profile - old.profile
            print(f"  its profile less that of 0.1: {change.min():.2g} to {change.max():.2g}")


if __name__ == "__main__":
    main()
