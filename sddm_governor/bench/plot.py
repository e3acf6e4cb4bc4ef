"""The plot of a driving benchmark."""

import io
from collections.abc import Sequence

from matplotlib.figure import Figure

from sddm_governor.bench.trials import Run


def plot_runs(title: str, runs: Sequence[Run]) -> bytes:
    """Return a PNG of each run's time by world, beside the share of runs done by each time."""
    figure = Figure(figsize=(11, 4.4), constrained_layout=True)
    by_world, done = figure.subplots(1, 2, gridspec_kw={"width_ratios": (3, 2)})
    for index, name in enumerate(dict.fromkeys(run.variant for run in runs)):
        own, colour = [run for run in runs if run.variant == name], f"C{index}"
        arrived = [run for run in own if run.outcome == "arrived"]
        failed = [run.world for run in own if run.outcome != "arrived"]
        times = [run.seconds for run in arrived]
        by_world.plot([run.world for run in arrived], times, ".", color=colour, alpha=0.7)
        # A failure has no time, so it is marked along the top edge.
        edge = by_world.get_xaxis_transform()
        by_world.plot(failed, [0.98 - 0.03 * index] * len(failed), "x", c=colour, transform=edge)
        shares = [100 * count / len(own) for count in range(len(times) + 1)]
        label = f"{name}: {len(arrived)} of {len(own)}"
        done.step([0, *sorted(times)], shares, where="post", color=colour, label=label)
    by_world.set(xlabel="world (× marks a failure)", ylabel="time, s")
    by_world.locator_params(axis="x", integer=True)
    by_world.set_ylim(0, 1.15 * by_world.get_ylim()[1])
    done.set(xlabel="time, s", ylabel="runs that have arrived, %", xlim=(0, None), ylim=(0, 102))
    done.legend(loc="lower right", fontsize="small")
    for axes in (by_world, done):
        axes.grid(alpha=0.3)
    figure.suptitle(title)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=120)
    return image.getvalue()
