"""The installed command."""

import re

import amboss
import pytest


def test_other_commands_are_the_programs(run):
    assert run("--version").stdout == f"amboss {amboss.__version__}\n"
    assert "did you mean 'scan'" in run("scna", status=2).stderr
    assert "nothing.yaml" in run("fill", "nothing.yaml", "-o", "t.h5", status=1).stderr


def test_help_covers_both(run):
    assert re.search(r"\n  fit .*\n  plot ", run("--help").stdout, re.S)
    assert re.search(r"--points.*--tree", run("help", "weights").stdout, re.S)


@pytest.mark.parametrize("flags", [["--poins", "x"], ["--threads", "0"], ["--decay"]])
def test_a_wrong_call_with_root_input_gets_the_programs_message(run, ntuple, flags):
    plain = run("weights", "card.yaml", "events.hepmc", *flags, status=2).stderr
    assert run("weights", "card.yaml", ntuple, "--tree", "T", *flags, status=2).stderr == plain


def test_exit_status_tells_a_wrong_call_from_bad_input(run, ntuple):
    assert "--frobnicate" in run("weights", "card.yaml", ntuple, "--frobnicate", status=2).stderr
    assert "card.yaml" in run("weights", "card.yaml", ntuple, status=1).stderr
