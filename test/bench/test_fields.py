import json

from sddm_governor.cli.main import main


def test_a_field_is_driven_to_its_goal_and_has_no_score(capsys):
    assert main(["bench", "fields", "--worlds", "1", "--json"]) == 0
    (variant,) = json.loads(capsys.readouterr().out)["variants"]
    assert list(variant["groups"]) == ["walls"]
    assert (variant["arrived"], variant["score"]) == (1, None)
    assert variant["mean_seconds"] > 5
    assert variant["min_clearance"] > 0
