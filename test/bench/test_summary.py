import pytest

from sddm_governor.bench.summary import figures, process_figures
from sddm_governor.bench.trials import Run
from sddm_governor.ros.tools.process_costs import Cost


def run(world, outcome, seconds, score=0.0, metres=10.0, reversals=0.0):
    return Run("v", world, "", 0, outcome, seconds, score, metres, 0.1, 2.0, reversals, 9, 0.3, "")


def test_failures_lower_the_score_and_stay_out_of_the_times():
    runs = [run(0, "arrived", 6, 0.5), run(1, "arrived", 8, 0.4), run(2, "collided", 1)]
    result = figures(runs, runs)
    assert (result["runs"], result["arrived"], result["touched"]) == (3, 2, 1)
    assert (result["mean_seconds"], result["worst_seconds"]) == (7, 8)
    assert result["score"] == pytest.approx(0.3)


def test_the_ratio_is_over_runs_that_both_variants_finished():
    first = [run(0, "arrived", 5), run(1, "timeout", 100), run(2, "arrived", 7)]
    other = [run(0, "arrived", 10), run(1, "arrived", 50), run(2, "blocked", 30)]
    assert figures(other, first)["time_ratio"] == 2


def test_reversals_are_weighed_by_distance():
    runs = [run(0, "arrived", 5, metres=1, reversals=1), run(1, "arrived", 5, metres=9)]
    assert figures(runs, runs)["reversals_per_metre"] == pytest.approx(0.1)


def test_a_variant_that_never_moves_has_no_time():
    runs = [run(0, "blocked", 30, metres=0)]
    result = figures(runs, runs)
    assert result["mean_seconds"] is result["time_ratio"] is result["reversals_per_metre"] is None


def test_a_process_is_charged_over_all_its_seconds():
    costs = Cost("server", 1.0, 0.5, 10, 40), Cost("server", 9.0, 0.5, 20, 30)
    runs = [run(0, "arrived", 5)._replace(costs=[cost]) for cost in costs]
    assert process_figures(runs) == {
        "server": {"cores": 0.1, "megabytes": 15, "peak_megabytes": 40}
    }
