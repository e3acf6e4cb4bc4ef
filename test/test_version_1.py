"""What version 1 wrote is still read, and what it offered can still be called."""

import inspect
import json
import re
from functools import reduce
from pathlib import Path

import pytest
import yaml

import sddm_governor
from sddm_governor.bringup import launch_arguments
from sddm_governor.cli.main import main
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.node_parameters import NODE_PARAMETERS
from sddm_governor.settings import PARAMETERS

FOLDER = Path(__file__).parent / "version_1"
OFFERED = yaml.safe_load((FOLDER / "offered.yaml").read_text("utf-8"))


@pytest.mark.parametrize("robot", OFFERED["robots"])
def test_its_robot_files_give_the_same_values(robot):
    values = load_robot(FOLDER / f"{robot}.yaml").values()
    for name, value in OFFERED["robots"][robot].items():
        assert values[name] == (tuple(value) if isinstance(value, list) else value)


def test_its_parameters_and_launch_arguments_remain():
    assert set(OFFERED["parameters"]) <= PARAMETERS.keys()
    for node, names in OFFERED["node_parameters"].items():
        assert set(names) <= {*NODE_PARAMETERS[node], *PARAMETERS}
    for launch, names in OFFERED["launch_arguments"].items():
        assert set(names) <= getattr(launch_arguments, launch.upper()).keys()


@pytest.mark.parametrize("command", OFFERED["flags"])
def test_its_flags_remain(command, capsys):
    with pytest.raises(SystemExit):
        main([*command.split(), "--help"])
    assert set(OFFERED["flags"][command]) <= set(re.findall(r"--[\w-]+", capsys.readouterr().out))


@pytest.mark.parametrize("name", OFFERED["python"])
def test_its_python_names_take_the_same_arguments(name):
    found, arguments = reduce(getattr, name.split("."), sddm_governor), OFFERED["python"][name]
    if arguments:
        now = [each for each in inspect.signature(found).parameters.values() if each.name != "self"]
        assert [each.name for each in now[: len(arguments)]] == arguments
        assert all(each.default is not each.empty for each in now[len(arguments) :])


@pytest.mark.parametrize("command", OFFERED["json"], ids=lambda command: command.split()[0])
def test_its_results_keep_their_keys_and_columns(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("open.map").write_text("type octile\nheight 3\nwidth 3\nmap\n...\n...\n...\n")
    assert main([*command.split(), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    for path in OFFERED["json"][command]:
        value = result
        for key in path.split("."):
            assert isinstance(value, list) or key in value, path
            value = value[int(key) if isinstance(value, list) else key]
    for table, columns in OFFERED["csv"].items():
        if Path(table).parts[0] in command.split():
            header = Path(table).read_text("utf-8").partition("\n")[0].split(",")
            assert header[: len(columns)] == columns
