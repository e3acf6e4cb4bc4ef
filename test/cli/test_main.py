"""What every subcommand shares: parsing, JSON, exit codes, Ctrl-C and closed pipes."""

import json
import os
import signal
import subprocess
import sys
import warnings

import numpy as np
import pytest

from sddm_governor.cli import run
from sddm_governor.cli.main import COMMANDS, main
from sddm_governor.errors import InputWarning
from sddm_governor.result import Result

SDDM = [sys.executable, "-m", "sddm_governor.cli.main"]
TRIP = ["run", "corridor", "--start", "0", "0", "0", "--goal"]


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(command, capsys):
    with pytest.raises(SystemExit) as stop:
        main([command, "--help"])
    assert stop.value.code == 0
    assert "--json" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "named"),
    [([], "COMMAND"), (["fly"], "fly"), (["run"], "--start"), ([*TRIP, "1", "0", "--x"], "--x")],
)
def test_a_usage_error_is_one_sentence(words, named, capsys):
    assert main(words) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert err.count("\n") == 1 and named in err and "--help" in err


@pytest.mark.parametrize(("words", "offered"), [([], ", ".join(COMMANDS)), (["bench"], "barn")])
def test_a_missing_command_is_answered_with_the_choices(words, offered, capsys):
    assert main(words) == 2
    assert offered in capsys.readouterr().err


def test_json_is_strict_and_alone_on_stdout(monkeypatch, capfd):
    def noisy(args):
        print("from Python")
        os.write(1, b"from C\n")
        warnings.warn("a kindness", InputWarning, stacklevel=1)
        return Result(False, {"far": np.inf, "path": np.array([[1, np.nan]])}, "for people")

    monkeypatch.setattr(run, "execute", noisy)
    assert main([*TRIP, "1", "0", "--json"]) == 1
    out, err = capfd.readouterr()
    assert json.loads(out) == {"far": None, "path": [[1, None]]}
    assert "from Python" in err and "from C" in err and "sddm: warning: a kindness\n" in err


@pytest.mark.parametrize(("library", "extra"), [("cvxpy", "[sdp]"), ("rosbags", "[bags]")])
def test_a_missing_library_names_its_extra(library, extra, monkeypatch, capsys):
    def lacking(args):
        raise ModuleNotFoundError(name=library)

    monkeypatch.setattr(run, "execute", lacking)
    assert main([*TRIP, "1", "0"]) == 2
    assert extra in capsys.readouterr().err


def test_ctrl_c_leaves_no_traceback_and_no_file(tmp_path):
    slow = [*TRIP, "10", "0", "--set", "robot.max_speed=0.01", "--trace", tmp_path / "t.csv"]
    with subprocess.Popen(
        [*SDDM, *slow],
        stderr=subprocess.PIPE,
        text=True,
        # A shell starts background jobs, such as this test run, with SIGINT ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "Driving" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        err = process.stderr.read()
    assert process.returncode == 130
    assert err.endswith("sddm: interrupted\n") and "Traceback" not in err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("words", [["--help"], ["fly", "--json"]])
def test_a_closed_pipe_leaves_no_traceback(words):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*SDDM, *words], stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert done.returncode in (0, 141)
    assert "BrokenPipe" not in done.stderr
