"""EvtGen itself, from the prefix that AMBOSS_EVTGEN names. ./run test evtgen sets that up."""

import io
import os
import subprocess
import zlib
from pathlib import Path

import numpy as np
import pytest

HERE = Path(__file__).resolve().parent


class EvtGen:
    def __init__(self, prefix, driver):
        self.share = prefix / "share"
        self.stock = self.share / "EvtGen" / "DECAY.DEC"
        self.driver = driver

    def generate(self, particle, events, name, decays=None):
        """Writes NAME.hepmc, and NAME.dec if there are decays. Returns the squared amplitudes."""
        files = [f"{name}.dec"] if decays else []
        if decays:
            Path(files[0]).write_text(decays)
        seed = zlib.crc32(f"{os.environ.get('AMBOSS_SEED')}{name}{decays}".encode()) % 10**9
        words = [self.share, particle, events, seed, f"{name}.hepmc", f"{name}.prob", *files]
        run = subprocess.run([self.driver, *map(str, words)], capture_output=True, text=True)
        assert run.returncode == 0, run.stdout[-1000:] + run.stderr[-1000:]
        return np.loadtxt(f"{name}.prob")


@pytest.fixture(scope="session")
def evtgen(tmp_path_factory):
    if "AMBOSS_EVTGEN" not in os.environ:
        pytest.skip("needs EvtGen: ./run test evtgen")
    prefix = Path(os.environ["AMBOSS_EVTGEN"]).resolve()
    driver = tmp_path_factory.mktemp("evtgen") / "driver"
    compiler = prefix / "bin" / "c++"
    command = [compiler if compiler.exists() else "c++", HERE / "driver.cpp", "-o", driver]
    command += ["-std=c++17", "-DEVTGEN_HEPMC3", "-DEVTGEN_EXTERNAL", f"-I{prefix}/include"]
    command += [f"-L{prefix}/lib", f"-Wl,-rpath,{prefix}/lib"]
    subprocess.run([*command, "-lEvtGenExternal", "-lEvtGen", "-lHepMC3"], check=True)
    return EvtGen(prefix, driver)


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def weigh():
    """The weights of a file's events under a card's text, and the warnings."""

    def run(card, events, *flags):
        Path("card.yaml").write_text(card)
        program = os.environ.get("AMBOSS", HERE.parents[1] / "build" / "amboss")
        words = [program, "weights", "card.yaml", events, "--threads", "1", *flags]
        result = subprocess.run(words, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        table = np.genfromtxt(io.StringIO(result.stdout), delimiter=",", skip_header=1)
        return table[:, 1:].squeeze(), [x for x in result.stderr.splitlines() if "warning" in x]

    return run


@pytest.fixture(scope="session")
def shared():
    folder = HERE.parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip(f"there is no reference data in {folder}")
    return folder
