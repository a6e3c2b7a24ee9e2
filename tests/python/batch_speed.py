"""Times batch calls from Python beside the same calls from C, on the paper's analysis.

AMBOSS_BUILD=build PYTHONPATH=python python tests/python/batch_speed.py
"""

import subprocess
import tempfile
import time
from pathlib import Path

import amboss
import numpy as np
from amboss._binding.library import native_directory

ROUNDS = 7
HERE = Path(__file__).resolve().parent
CARD = amboss.CONFIGS / "paper/models/r2.yaml"


def ramp(*shape):
    return np.linspace(0.5, 1, np.prod(shape), endpoint=False).reshape(shape)


def cases(tensors):
    """The task, its points and width as batch_speed.c takes them, and the call."""
    context = amboss.Context(threads=1, backend="cpu")
    analysis = amboss.Analysis(CARD, context=context)
    nll = amboss.Model(CARD, tensors=tensors, context=context).likelihood()
    parameters = ramp(200_000, 3)
    many, few = (amboss.Points({"T_qLlL": ramp(count)}) for count in (100_000, 10))
    choice = {"sample": "Dst_tau"}
    return [
        ("likelihood", 200_000, 3, lambda: nll(parameters)),
        ("likelihood", 20_000, 3, lambda: nll(parameters[:20_000])),
        ("likelihood", 1000, 3, lambda: nll(parameters[:1000])),
        ("gradient", 200_000, 3, lambda: nll.value_and_grad(parameters)),
        (
            "contract",
            100_000,
            144,
            lambda: tensors.contract("Dst", many, context=context, **choice),
        ),
        ("weights", 10, 100_000, lambda: analysis.weights(None, few, **choice)),
    ]


def cpu_seconds(call):
    call()
    start = time.thread_time()
    call()
    return time.thread_time() - start


def main(folder):
    program, file, build = folder / "c", folder / "tensors.h5", native_directory()
    flags = [f"-I{HERE.parents[1]}/include", f"-L{build}", f"-Wl,-rpath,{build}", "-lamboss"]
    subprocess.run(["cc", "-O2", HERE / "batch_speed.c", "-o", program, *flags], check=True)
    amboss.Analysis(CARD).fill().save(file)
    print(f"{'call':12}{'points':>8}{'C, ms':>10}{'Python, ms':>12}{'ratio':>8}")
    for task, count, width, call in cases(amboss.Tensors(file)):
        command = [program, CARD, file, task, str(count), str(width)]
        rounds = [
            (float(subprocess.check_output(command)), cpu_seconds(call)) for _ in range(ROUNDS)
        ]
        c, python = 1e3 * np.min(rounds, axis=0)
        print(f"{task:12}{count:8}{c:10.2f}{python:12.2f}{python / c:8.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
