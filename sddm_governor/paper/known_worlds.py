"""The experiments in known worlds: the two controllers compared, and η against δ."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from sddm_governor.control.exact_peak import ExactBound
from sddm_governor.control.metric import Metrics
from sddm_governor.control.peak import LinearBound
from sddm_governor.control.sdp_peak import SdpBound
from sddm_governor.geometry import Array
from sddm_governor.paper import drawing
from sddm_governor.paper.courses import (
    ACROSS,
    ALONG,
    COLUMNS,
    CONTROLLERS,
    CORRIDOR,
    PERIOD,
    REVERSE,
    SPARSE,
    SYSTEM,
    Course,
    ReversedVelocity,
    Run,
    drive,
)
from sddm_governor.paper.results_page import Finding, Row

LABELS = {"lyapunov": "Lyapunov", "sddm": "SDDM"}
COLOURS = {"lyapunov": "tab:orange", "sddm": "tab:purple"}
AUTHORS_RATIOS = "1.000 to 1.035"
LEGEND = (
    "The robot is green, the governor blue, the projected goal red, the local safe zone yellow "
    "and the distance to obstacles grey. "
)
CAUSE = (
    "Our SDDM run ends sooner because the authors' code finds η from (g − x, v) in place of "
    "(x − g, v), as though the robot were moving away from the governor. The last row gives our "
    "governor that sign. What then remains is that their Q and η are one step old, and that "
    "their logs run one step longer."
)


def corridor() -> Finding:
    """Race the two controllers down the corridor."""
    runs = _runs(CORRIDOR)
    figure = drawing.new_figure(4.8)
    *panels, speeds = figure.subplots(3, 1, gridspec_kw={"height_ratios": (1, 1, 1.7)})
    for axes, (name, run) in zip(panels, runs.items(), strict=True):
        _draw_run(axes, CORRIDOR, name, run, round(10 / PERIOD))
    _draw_speeds(speeds, runs)
    return _compare(CORRIDOR, runs, "The corridor", drawing.png(figure))


def sparse() -> Finding:
    """Race the two controllers among the circles, and show each as it passes the same place."""
    runs = _runs(SPARSE)
    figure = drawing.new_figure(5.8)
    panels = figure.subplot_mosaic(
        [list(runs), ["speed"] * 2], gridspec_kw={"height_ratios": (2, 1)}
    )
    for name, run in runs.items():
        index = np.linalg.norm(run.rows[:-1, 5:] - (165, 130), axis=1).argmin()
        _draw_run(panels[name], SPARSE, name, run, int(index))
    _draw_speeds(panels["speed"], runs)
    return _compare(SPARSE, runs, "The sparse world", drawing.png(figure))


def peaks(update: Callable[[float], None]) -> Finding:
    """Find η and δ at every instant of the SDDM run in the sparse world, and time both."""
    rows = drive(SPARSE, *CONTROLLERS["sddm"]).rows
    weights = np.array([ACROSS])
    cases = [(r[1:5], r[5:], Metrics.toward(r[5:] - r[1:3], ALONG, weights)) for r in rows]
    exact_bound, sdp_bound = ExactBound(SYSTEM), SdpBound(SYSTEM)
    exact, exact_seconds = _timed(exact_bound, cases, lambda _: None)
    sdp, sdp_seconds = _timed(sdp_bound, cases, lambda done: update(done / 2))
    ratios, speed_ratio = sdp / exact, sdp_seconds / exact_seconds
    mirrored = [(state * REVERSE, point, metrics) for state, point, metrics in cases]
    mirrored_exact, _ = _timed(exact_bound, mirrored, lambda _: None)
    mirrored_sdp, _ = _timed(sdp_bound, mirrored, lambda done: update(0.5 + done / 2))
    mirrored_ratios = mirrored_sdp / mirrored_exact

    figure = drawing.new_figure(4.2)
    upper, lower = figure.subplots(2, 1, sharex=True, gridspec_kw={"height_ratios": (2, 1)})
    upper.plot(rows[:, 0], sdp, color="tab:blue", linewidth=3, label="δ, from the SDP")
    upper.plot(rows[:, 0], exact, color="tab:red", linewidth=1.2, label="η, exact")
    upper.set(ylabel="peak of squared distance")
    upper.legend()
    lower.plot(rows[:, 0], mirrored_ratios, "--", color="0.5", label="with the authors' sign")
    lower.plot(rows[:, 0], ratios, color="black", label="ours")
    lower.set(xlabel="time (s)", ylabel="δ / η")
    lower.legend(loc="upper left", ncol=2)
    lower.margins(y=0.2)
    return Finding(
        "η against δ",
        "Both bounds at every step of the SDDM run in the sparse world. Each δ is checked against "
        "the program's inequalities. Here the robot is always closing on the governor, so the peak "
        "is its present distance and the two agree. A gap like the authors' opens when the "
        "velocity has the sign that their code gives it. The times are medians on this machine.",
        [
            Row("δ / η", _span(ratios), AUTHORS_RATIOS),
            Row("δ / η with the authors' sign", _span(mirrored_ratios), AUTHORS_RATIOS),
            Row("time for one η", f"{exact_seconds * 1e6:.1f} µs"),
            Row("time for one δ", f"{sdp_seconds * 1e3:.1f} ms"),
            Row("speed of η over that of δ", f"{speed_ratio:.0f} times"),
        ],
        {
            "peaks.png": drawing.png(figure),
            "peaks.csv": drawing.table(
                ("t", "eta", "delta", "eta_authors_sign", "delta_authors_sign"),
                np.column_stack((rows[:, 0], exact, sdp, mirrored_exact, mirrored_sdp)),
            ),
        },
        {
            "min_ratio": ratios.min(),
            "max_ratio": ratios.max(),
            "max_ratio_with_authors_sign": mirrored_ratios.max(),
            "exact_seconds": exact_seconds,
            "sdp_seconds": sdp_seconds,
            "speed_ratio": speed_ratio,
        },
        bool(ratios.min() >= 1),
    )


def _span(values: Array) -> str:
    return f"{values.min():.3f} to {values.max():.3f}"


def _timed(
    bound: LinearBound, cases: list[tuple[Array, Array, Metrics]], update: Callable[[float], None]
) -> tuple[Array, float]:
    """Return the bound in each case, and the median time of one, which compiling cannot move."""
    values, seconds = [], []
    for case in cases:
        began = time.perf_counter()
        value = bound.peaks(*case)
        seconds.append(time.perf_counter() - began)
        values.append(value[0])
        update(len(values) / len(cases))
    return np.array(values), float(np.median(seconds))


def _runs(course: Course) -> dict[str, Run]:
    return {name: drive(course, *controller) for name, controller in CONTROLLERS.items()}


def _compare(course: Course, runs: dict[str, Run], title: str, picture: bytes) -> Finding:
    def row(label: str, run: Run, theirs: float) -> Row:
        ours = f"{run.seconds:.2f} s ({run.seconds / theirs - 1:+.1%})"
        return Row(label, ours if run.arrived else "did not arrive", f"{theirs:.2f} s")

    rows, ok = [], True
    files: dict[str, str | bytes] = {f"{course.name}.png": picture}
    data: dict[str, Any] = {}
    for name, run in runs.items():
        theirs, clearance = course.authors_seconds[name], course.clearance(run.rows[:, 1:3])
        ok = ok and run.arrived and clearance > 0
        rows.append(row(f"{LABELS[name]} run", run, theirs))
        files[f"{course.name}_{name}.csv"] = drawing.table(COLUMNS, run.rows)
        data[name] = {
            "arrived": run.arrived,
            "seconds": run.seconds,
            "authors_seconds": theirs,
            "min_clearance": clearance,
            "min_leeway": min(step.certificate.leeway for step in run.steps),
        }
    mirrored = drive(course, ReversedVelocity(SYSTEM), ACROSS, gliding=True)
    rows.append(
        row(
            "SDDM run with the authors' sign and gliding g",
            mirrored,
            course.authors_seconds["sddm"],
        )
    )
    files[f"{course.name}_sddm_authors_sign.csv"] = drawing.table(COLUMNS, mirrored.rows)
    data["sddm"]["seconds_with_authors_sign"] = mirrored.seconds
    return Finding(title, LEGEND + CAUSE, rows, files, data, ok)


def _draw_run(axes: Axes, course: Course, name: str, run: Run, index: int) -> None:
    for x, y, radius in course.circles:
        axes.add_artist(Circle((x, y), radius, color=drawing.SOLID))
    axes.plot(*course.path.T, color="black", linewidth=0.8)
    axes.plot(*run.rows[:, 1:3].T, color=drawing.ROBOT, linewidth=1.2)
    # A step's certificate is that of the row after it, so the goal is taken from one step on.
    certificate, goal = run.steps[index - 1].certificate, run.steps[index].projected_goal
    drawing.draw_moment(axes, run.rows[index, 1:3], certificate, goal)
    title = f"{LABELS[name]} at {run.rows[index, 0]:.1f} s of {run.seconds:.2f} s"
    drawing.frame(axes, (0, 0, *course.size), title)


def _draw_speeds(axes: Axes, runs: dict[str, Run]) -> None:
    for name, run in runs.items():
        speeds = np.hypot(*run.rows[:, 3:5].T)
        axes.plot(run.rows[:, 0], speeds, color=COLOURS[name], label=LABELS[name])
    axes.set(xlabel="time (s)", ylabel="speed (units/s)")
    axes.legend()
