from sddm_governor.bench.reckless_drivers import run_guard


def test_the_joystick_touches_without_the_guard_and_never_behind_it():
    result = run_guard("0-1", (), peer=False, jobs=1)
    guarded, bare = result.data["variants"]
    assert result.ok and (guarded["touched"], bare["touched"]) == (0, 2)
    assert guarded["mean_metres"] > bare["mean_metres"]
