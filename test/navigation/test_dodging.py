"""A robot that would be walked into where it stands."""

import numpy as np
import pytest
from trips import robot

from sddm_governor.control.drive import forecast, make_law
from sddm_governor.geometry import ORIGIN, STILL
from sddm_governor.navigation.dodging import dodge
from sddm_governor.navigation.situation import Situation
from sddm_governor.navigation.surroundings import Surroundings


def ends_of_dodges(mover, **changes):
    settings = robot(**changes)
    law, around = make_law(settings, None, 4.0), Surroundings(settings.radius, settings.shape)
    around.movers = np.array([(*mover, 0.25, 0.0)], dtype=float)
    state = forecast(law, ORIGIN, STILL, 0.0, np.zeros((2, 4)), 0.0, 0.0)
    proposals = dodge(Situation(0.0, 0.1, settings, law, state, around))
    return [proposal.manoeuvre[-1, :2] for proposal in proposals]


@pytest.mark.parametrize("drive", ["differential", "omnidirectional"])
@pytest.mark.parametrize("side", [1, -1])
def test_it_steps_off_the_line_of_someone_who_would_graze_it(drive, side):
    x, _ = ends_of_dodges((0.3 * side, 1.8, 0, -1), robot__drive=drive)[0]
    assert x * side < -0.2


def test_it_backs_away_only_where_it_may_reverse():
    ends = ends_of_dodges((0.3, 1.8, 0, -1), robot__max_reverse_speed=0)
    assert all(x > -0.01 for x, _ in ends)


def test_someone_who_passes_wide_is_not_dodged():
    assert not ends_of_dodges((0.8, 1.8, 0, -1))
