"""Real recordings give the findings that their owners' lidars are known for."""

import math

import pytest
from doctor_visits import Visit

from sddm_governor.cli.main import main

pytest.importorskip("rosbags", reason="reading bags needs the rosbags library")

WORDS = {
    "turtlebot3_lds_zero": ["0 (52%)", "beyond range_max (6%)"],
    "hokuyo_inf_nan": ["+inf (66%)", "NaN (0.68%)"],
    "hokuyo_zero_errorcodes": ["0 (12%)", "+inf", "-inf", "tiny error codes", "0.6 s ahead"],
    "neato_rear_facing_simulated": ["yaw 180°, facing the rear", "odom -> base_footprint"],
}


@pytest.mark.parametrize("name", WORDS)
def test_the_text_names_each_quirk_and_none_is_a_fault(name, data, capsys):
    assert main(["doctor", str(data / "bags" / name)]) == 0
    text = capsys.readouterr().out
    for words in WORDS[name]:
        (line,) = (line for line in text.splitlines() if words in line)
        assert "handled, nothing to do" in line
    assert "ros__parameters" in text


def kinds(visit):
    return {name for name, share in visit["scan.no_return"]["values"]["shares"].items() if share}


def test_turtlebot3_reads_zero_and_beyond_range_max(data, capsys):
    visit = Visit(capsys, data / "bags/turtlebot3_lds_zero")
    shares = visit["scan.no_return"]["values"]["shares"]
    assert shares["zero"] == pytest.approx(0.52, abs=0.005)
    assert shares["beyond_range_max"] == pytest.approx(0.06, abs=0.005)
    assert visit["scan.self_hits"]["level"] == "ok"  # it follows a wall, which is not itself
    lidar = visit.settings.lidar
    assert (lidar.no_return, lidar.beams, lidar.rate, lidar.range_max) == ("zero", 360, 5, 3.5)
    assert visit.settings.enable_stamped_cmd_vel is False


def test_hokuyo_reads_infinity_and_nan(data, capsys):
    visit = Visit(capsys, data / "bags/hokuyo_inf_nan")
    assert kinds(visit) == {"positive_infinity", "nan"}
    assert visit["scan.delay"]["values"]["stamps"] == "on_time"


def test_hokuyo_reads_error_codes_with_stamps_ahead(data, capsys):
    visit = Visit(capsys, data / "bags/hokuyo_zero_errorcodes")
    assert kinds(visit) == {"zero", "positive_infinity", "negative_infinity", "error_code"}
    assert visit["scan.delay"]["values"]["delay"] == pytest.approx(-0.6, abs=0.02)
    assert "scan:=/right_scan" in visit["scan.topic"]["cure"]


def test_neato_faces_the_rear(data, capsys):
    visit = Visit(capsys, data / "bags/neato_rear_facing_simulated")
    assert visit["lidar.mount"]["values"]["pose"][5] == pytest.approx(math.pi, abs=1e-3)
    assert visit.settings.lidar.pose[5] == pytest.approx(math.pi, abs=1e-3)
    assert visit.settings.pose_source == "tf"
    assert visit["scan.topic"]["values"]["others"] == ["/stable_scan"]


def test_a_ros2_bag_with_no_definitions_reads_from_its_bare_file(data, capsys):
    folder = data / "bags/neato_rear_facing_simulated"
    assert Visit(capsys, folder / "wall_follower_0.db3").findings == Visit(capsys, folder).findings
