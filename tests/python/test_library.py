"""The bridge to C: its declarations, errors, warnings, threads and signals."""

import copy
import gc
import io
import os
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import amboss
import numpy as np
import pytest
from amboss._binding import context as _context
from amboss._binding import library as _library
from toy import CARD

ENDLESS = {"Samples": {"s": {"Generate": {"Decay": "B0 -> D- Tau+ Nut", "Events": 10**9}}}}
ENDLESS_CARD = {
    **ENDLESS,
    "PurePSVertices": {"Denominator": ["BDTauNu"]},
    "FormFactors": CARD["FormFactors"],
    "Histograms": {"q2": {"Axes": [{"Of": "q2", "Bins": 2, "Range": [0, 12]}]}},
}


def code_of(declaration):
    if re.match(r"const char \*\w*$", declaration):
        return "s"
    if "*" in declaration or "_callback" in declaration:
        return "p"
    codes = {"size_t": "z", "uint64_t": "u", "double": "d", "void": "v", "amboss_status": "e"}
    ints = ["int", "int32_t", "amboss_addition", "amboss_placement", "amboss_record_kind"]
    return (codes | dict.fromkeys(ints, "i"))[declaration.split()[0]]


def test_signatures_are_the_headers():
    header = (Path(__file__).parents[2] / "include" / "amboss.h").read_text()
    for name, signature in _library.SIGNATURES.items():
        result, listed = re.search(rf"^(\w.*?)amboss_{name}\(([^)]*)\);", header, re.M).groups()
        arguments = [] if listed == "void" else [" ".join(a.split()) for a in listed.split(",")]
        assert signature == code_of(result) + ":" + "".join(map(code_of, arguments)), name
        assert _library.function(name)


def test_an_error_carries_the_librarys_message():
    Path("card.yaml").write_text("\nHistogramz: {}\n")
    with pytest.raises(ValueError, match=r"card.yaml:2.*Histogramz.*Histograms") as caught:
        amboss.Analysis("card.yaml")
    assert isinstance(caught.value, amboss.InputError)


def test_a_refused_write_is_an_os_error(tensors):
    with pytest.raises(OSError, match="nowhere") as caught:
        tensors.save("nowhere/tensors.h5")
    assert isinstance(caught.value, amboss.Error)


def test_a_name_is_not_cut_at_a_nul(tensors):
    with pytest.raises(amboss.InputError, match="NUL"):
        tensors.save("a\0b")
    assert not os.listdir()


def test_a_dict_takes_numpy_values_complex_numbers_and_any_text():
    name = "q² 𝜏: #'\"\\ [x]"
    card = {
        "FormFactors": CARD["FormFactors"],
        "Histograms": {name: {"Axes": [{"Of": "q2", "Edges": np.array([0.1, 1 / 3, 1e22])}]}},
        "Numerator": {"BtoCTauNu": {"SM": np.int64(1), "S_qRlL": np.complex128(1e-5 - 0.5j)}},
    }
    analysis = amboss.Analysis(card)
    assert analysis.report["histograms"][name]["axes"][0]["edges"] == [0.1, 1 / 3, 1e22]
    expected = amboss.Analysis(CARD).rate("B0D-TauNu", {"S_qRlL": 1e-5 - 0.5j})
    assert analysis.rate("B0D-TauNu") == pytest.approx(expected, rel=1e-14, abs=0)


def test_a_copy_outlives_its_original(hepmc):
    original = amboss.Analysis(CARD)
    expected, duplicate = original.weights(hepmc).values, copy.copy(original)
    del original
    gc.collect()
    assert np.array_equal(duplicate.weights(hepmc), expected)


def test_a_warning_points_at_the_caller(analysis, table):
    spoilt = {**table, "mu_PX": np.where(np.arange(len(table["mu_PX"])) == 3, 9, table["mu_PX"])}
    with pytest.warns(amboss.AmbossWarning, match="1 of 1700 events have no weight") as caught:
        weights = analysis.weights(spoilt)
    assert caught[0].filename == __file__
    assert np.flatnonzero(np.isnan(weights)).tolist() == [3]


def test_progress_is_reported_and_its_exception_stops_the_work():
    heard = []

    def listen(unit, done, total):
        heard.append((unit, done, total))
        if len(heard) == 3:
            raise LookupError

    with pytest.raises(LookupError):
        amboss.Analysis(ENDLESS_CARD, context=amboss.Context(progress=listen)).fill()
    assert len(heard) == 3
    assert heard[2][0] == "events"
    assert heard[1][1] < heard[2][1] < heard[2][2]


@pytest.mark.parametrize("terminal", [True, False])
def test_only_a_terminal_shows_the_progress_line(hepmc, monkeypatch, terminal):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(_context.ProgressLine, "PATIENCE", 0)
    amboss.Analysis(CARD).weights(hepmc)
    assert bool(re.fullmatch(r"(\r[\d,]+ events, \d+%.*?)+\r +\r", screen.getvalue())) == terminal
    assert bool(screen.getvalue()) == terminal


@pytest.mark.parametrize("method", ["fill", "write_weights"])
def test_ctrl_c_stops_long_work_and_leaves_nothing(method):
    """The signal comes from a Python thread, which can run only if the call released the GIL."""
    analysis = amboss.Analysis(ENDLESS_CARD, context=amboss.Context(progress=False))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        getattr(analysis, method)(*["w.root"] * (method == "write_weights"))
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert not os.listdir()


def test_threads_share_an_analysis(analysis, ntuple):
    from concurrent.futures import ThreadPoolExecutor

    def weigh(value):
        return analysis.weights(ntuple, {"T_qLlL": value}).values

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(weigh, range(4)))
    assert np.array_equal(together, [weigh(value) for value in range(4)])


def test_importing_loads_no_heavy_package():
    check = "import sys, amboss; print({'matplotlib', 'uproot', 'h5py'} & sys.modules.keys())"
    environment = {**os.environ, "PYTHONPATH": str(Path(amboss.__file__).parents[1])}
    assert subprocess.check_output([sys.executable, "-c", check], env=environment) == b"set()\n"
