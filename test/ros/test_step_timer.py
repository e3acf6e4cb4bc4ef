"""The control period stays fixed while its phase locks to the scans."""

import numpy as np
import pytest

from sddm_governor.ros.nodes.step_timer import SLACK, StepTimer

PERIOD_MS = 50


def steps_for(scans, duration=10_000):
    """Return the milliseconds at which steps are taken, given those at which scans arrive."""
    pacer, scans, steps = StepTimer(PERIOD_MS / 1000), set(scans), []
    for now in range(duration):
        if now in scans:
            pacer.on_scan(now / 1000)
        if pacer.take(now / 1000):
            steps.append(now)
    return np.array(steps)


@pytest.mark.parametrize("interval", [50, 100, 200, 98, 103])
def test_each_scan_is_used_at_once_despite_jitter_and_drift(interval):
    scans = np.arange(17, 9900, interval)
    scans += np.random.default_rng(0).integers(-2, 3, len(scans))
    steps = steps_for(scans)
    assert np.isin(scans[3:], steps).all()
    assert np.abs(np.diff(steps[10:]) - PERIOD_MS).max() <= SLACK * PERIOD_MS


@pytest.mark.parametrize("interval", [10, 25, 33, 67, 140, 20_000])
def test_the_rate_holds_whatever_the_lidars_is(interval):
    steps = steps_for(range(17, 10_000, interval))
    assert np.diff(steps).max() <= (1 + SLACK) * PERIOD_MS + 1
    assert len(steps) == pytest.approx(10_000 / PERIOD_MS, rel=0.1)
