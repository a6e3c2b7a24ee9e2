"""How often a toy, or the end of an interval, misses its lowest minimum.

Fits the same toys of the paper's five-coefficient card with the default search and with 1,024
starts, for two, three and five complex couplings, at the paper's yields and at 1% of them. Then
each end of each coupling's interval is compared with a fit of 1,024 starts that is held there.

    python tests/bench/toy_minima.py build/amboss [--toys 200]
"""

import argparse
import json
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np

PAPER = Path(__file__).resolve().parents[2] / "configs" / "paper"
CARD = PAPER / "models" / "five_coefficients.yaml"
# With five, VL_im only chooses the phase that no rate depends on.
FIXED = {
    2: ["SR_re", "SR_im", "VL_re", "VL_im", "VR_re", "VR_im"],
    3: ["VL_re", "VL_im", "VR_re", "VR_im"],
    5: ["VL_im"],
}
YIELDS = {
    "D": {"D_tau": 4000, "Dst_tau": 1625, "D_e": 35000, "Dst_e": 28750},
    "Dst": {"Dst_tau": 4750, "Dst_e": 82500},
}
LARGE_SEARCH = ["--starts", "1024"]


def settings(share: float) -> str:
    categories = {
        category: {
            "Components": {name: {"Yield": share * n} for name, n in components.items()}
            | {"background": {"PerBin": share * 10}}
        }
        for category, components in YIELDS.items()
    }
    data = {"Asimov": {"SL_re": 0.25, "SL_im": 0.25, "T_re": 0.03125, "T_im": 0.03125}}
    return json.dumps({"Fit": {"Likelihood": "poisson", "Data": data, "Categories": categories}})


def report_of(command: list[str]) -> Any:
    return json.loads(subprocess.run([*command, "--json"], capture_output=True, check=True).stdout)


def count_wrong_toys(command: list[str], folder: Path) -> tuple[int, int]:
    """Those whose statistic or free fit differs by 0.1, and those that did not converge."""
    results = []
    for name, flags in ("default.h5", []), ("large.h5", LARGE_SEARCH):
        report_of([*command, *flags, "-o", str(folder / name)])
        with h5py.File(folder / name) as file:
            results.append(np.array([file[key][:] for key in ("twice_nll", "statistic", "status")]))
    differs = ~(np.abs(results[0][:2] - results[1][:2]) <= 0.1).all(axis=0)
    return int(differs.sum()), int((results[0][2] >= 2).sum())


def count_wrong_ends(command: list[str], names: list[str]) -> tuple[int, int]:
    """Those at which the rise is not 1, and all that were found."""
    fit = report_of([*command, *(word for name in names for word in ("--intervals", name))])
    wrong = found = 0
    for name in names:
        interval = fit["parameters"][name]["interval"]
        for kind, end in zip(interval["ends"], (interval["low"], interval["high"]), strict=True):
            if kind == "found":
                flags = ["--grid", f"{name}={end!r}:{end!r}:1", *LARGE_SEARCH]
                with tempfile.TemporaryDirectory() as folder:
                    output = ["-o", f"{folder}/end.h5"]
                    scan = report_of([command[0], "scan", *command[2:], *flags, *output])
                found += 1
                wrong += abs(scan["lowest_point"]["twice_nll"] - fit["twice_nll"] - 1) > 1e-3
    return wrong, found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("--toys", type=int, default=200)
    parser.add_argument("--tensors", help="of the card, to save filling them")
    parser.add_argument("--threads", default=str(os.cpu_count()))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        tensors = arguments.tensors or f"{folder}/tensors.h5"
        if not arguments.tensors:
            report_of([arguments.program, "fill", str(CARD), "-o", tensors])
        print("couplings  yields  toys off by 0.1  not converged  ends off", flush=True)
        for couplings, fixed in FIXED.items():
            for share in 1, 0.01:
                model = [str(CARD), "--tensors", tensors, "--set", settings(share)]
                model += ["--threads", arguments.threads, "--fix", *(f"{name}=0" for name in fixed)]
                toys = ["toys", *model, "--at", "SL_re=0.25", "--count", str(arguments.toys)]
                wrong, failed = count_wrong_toys([arguments.program, *toys], Path(folder))
                ends, found = count_wrong_ends(
                    [arguments.program, "fit", *model], ["SL_re", "T_re"]
                )
                print(
                    f"{couplings:9} {share:7.0%} {wrong:9} of {arguments.toys:<4}"
                    f" {failed:13} {ends:4} of {found}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
