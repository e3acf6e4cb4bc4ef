"""A quick slice of the fault campaign, and proof that it can fail."""

import json
import math
from dataclasses import replace

import pytest

from sddm_governor.bench.fault_campaign import drive_case, judge, run_campaign
from sddm_governor.bench.fault_cases import UNCHANGED, Change, draw_case
from sddm_governor.cli.main import main
from sddm_governor.geometry import Pose
from sddm_governor.navigation.anchor import Anchor
from sddm_governor.navigation.sensor_feeds import Feed
from sddm_governor.simulation.faults import Faults, FaultyRobot


def test_a_slice_has_no_failure():
    result = run_campaign(range(16), UNCHANGED, 1)
    assert result.ok, result.summary
    assert result.data["arrived"] + result.data["stopped"] == 16


HARD = {
    "scans in silent odometry": 167,
    "near speckle": 611,
    "a car past a goal that jolts": 45,
    "beside its own blind side": 1386,
    "scans lost in a swerve": 1519,
    "a jump in a swerve": 647,
    "odometry silent while it turns and slides": 6448,
    "a car that must shunt beside its blind side": 6942,
    "the same on a map, which shows that side free": 2559,
    "a car stopped with a leg before its nose": 2720,
    "late and weak brakes toward a post": 20065,
}


@pytest.mark.parametrize("name", HARD)
def test_a_hard_case_arrives(name):
    assert judge(HARD[name]).outcome == "arrived"


def test_an_acceleration_drive_with_weak_brakes_stops_without_odometry():
    case = draw_case(20041)
    lost = replace(case.faults, odometry_silence=(case.faults.odometry_silence[0], math.inf))
    assert drive_case(case._replace(faults=lost, lasting="odometry"), 20041)[0] == "stopped"


@pytest.mark.parametrize(("seed", "silence"), [(30949, (2.02, 2.63)), (31861, (2.14, 3.29))])
def test_a_late_and_weak_base_that_turns_and_slides_stops_without_odometry(seed, silence):
    case = draw_case(seed, Change({"latency_jitter": 1.0, "weak_brakes": 1.0}))
    faults = replace(case.faults, odometry_silence=silence)
    assert drive_case(case._replace(faults=faults), seed)[0] == "arrived"


def test_the_robot_misjudges_its_room_more_with_a_lidar_that_reads_long(monkeypatch):
    spoil = FaultyRobot._spoil
    assert judge(7).misjudged < 0.01
    monkeypatch.setattr(FaultyRobot, "_spoil", lambda *given: spoil(*given) + 0.06)
    assert judge(7).misjudged > 0.02


def test_a_seed_replays_the_same_run(capsys):
    assert main(["bench", "faults", "--replay", "3", "--json"]) == 0
    told, verdict = json.loads(capsys.readouterr().out), judge(3)
    assert (told["outcome"], told["statuses"][-1]["time"]) == (verdict.outcome, verdict.seconds)


def test_brakes_far_outside_the_assumption_make_contact():
    assert any(judge(seed, Change({"weak_brakes": 9.0})).outcome == "contact" for seed in range(4))


def test_a_goal_that_moves_with_a_jump_counts_as_a_failure(monkeypatch):
    monkeypatch.setattr(Anchor, "jump", lambda self, shift: None)
    case = draw_case(1)._replace(faults=Faults(jump=(1.0, Pose(0.6, 0.0))), lasting="")
    assert drive_case(case, 1)[0] == "false arrival"


def test_a_stop_for_a_false_reason_counts_as_a_failure(monkeypatch):
    case = draw_case(1)._replace(faults=replace(Faults(), silence=(0.5, 99.0)), lasting="scan")
    assert drive_case(case, 1)[0] == "stopped"
    fault = Feed.fault
    monkeypatch.setattr(Feed, "fault", lambda *given: fault(*given) and "the path is obstructed")
    assert drive_case(case, 1)[0] == "stall"
