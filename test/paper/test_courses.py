import math

import numpy as np
import pytest
from scipy.spatial.distance import directed_hausdorff

from sddm_governor import ExactBound
from sddm_governor.control.metric import Metrics
from sddm_governor.control.safe_zone import project
from sddm_governor.paper.courses import (
    ACROSS,
    ALONG,
    CONTROLLERS,
    CORRIDOR,
    GAIN,
    PERIOD,
    SPARSE,
    SYSTEM,
    ReversedVelocity,
    drive,
)

courses = pytest.mark.parametrize("course", [CORRIDOR, SPARSE], ids=lambda course: course.name)


def log(data, course, name):
    return np.loadtxt(data / "paper" / f"{course.name}_{name}.csv", delimiter=",", skiprows=1)


def gap(ours, theirs):
    """The farthest that a position of either run lies from all those of the other."""
    a, b = ours[:, 1:3], theirs[:, 1:3]
    return max(directed_hausdorff(a, b)[0], directed_hausdorff(b, a)[0])


@courses
@pytest.mark.parametrize(("name", "soonest"), [("lyapunov", 0.99), ("sddm", 0.93)])
def test_a_run_ends_near_the_authors_time_and_is_certified_throughout(course, name, soonest):
    run = drive(course, *CONTROLLERS[name])
    assert run.arrived
    assert soonest <= run.seconds / course.authors_seconds[name] <= 1.01
    assert course.clearance(run.rows[:, 1:3]) > 0
    assert all(step.safe for step in run.steps)


@courses
@pytest.mark.parametrize("name", CONTROLLERS)
def test_a_run_stays_within_three_units_of_the_logged_track(data, course, name):
    ours, theirs = drive(course, *CONTROLLERS[name]).rows, log(data, course, name)
    assert theirs[-1, 0] == course.authors_seconds[name]
    assert gap(ours, theirs) < 3


@courses
def test_a_gliding_lyapunov_run_is_the_authors_to_the_last_logged_digit(data, course):
    ours = drive(course, *CONTROLLERS["lyapunov"], gliding=True).rows
    assert ours == pytest.approx(log(data, course, "lyapunov")[:-1], abs=1e-6)


@courses
def test_the_authors_sign_accounts_for_most_of_the_difference_in_time_and_track(data, course):
    ours, theirs = drive(course, *CONTROLLERS["sddm"], gliding=True), log(data, course, "sddm")
    mirrored = drive(course, ReversedVelocity(SYSTEM), ACROSS, gliding=True)
    assert abs(mirrored.seconds - theirs[-1, 0]) < (theirs[-1, 0] - ours.seconds) / 4
    assert gap(mirrored.rows, theirs) < 1


@courses
def test_the_logged_governor_follows_a_reversed_eta_that_is_one_step_old(data, course):
    rows = log(data, course, "sddm")

    def worst_miss(bound):
        misses = []
        for old, now, after in zip(rows, rows[1:], rows[2:], strict=False):
            metrics = Metrics.toward(old[5:] - old[1:3], ALONG, np.array([ACROSS]))
            point = now[5:].copy()
            leeway = course.obstacles.distances(point, metrics) - bound.peaks(
                old[1:5], old[5:], metrics
            )
            goal = project(course.path, point, *metrics, leeway)[1]
            logged_goal = point + (after[5:] - point) / -math.expm1(-GAIN * PERIOD)
            misses.append(math.dist(goal, logged_goal))
        return max(misses)

    assert worst_miss(ReversedVelocity(SYSTEM)) < 0.01
    assert worst_miss(ExactBound(SYSTEM)) > 3
