"""Fills the page's template, with its style, scripts and data inside it."""

import html
import math
from pathlib import Path
from string import Template

from sddm_governor.formats.files import write_whole
from sddm_governor.formats.json_text import strict_json
from sddm_governor.geometry import Array
from sddm_governor.report.recorder import Recorder
from sddm_governor.report.replay import replay_data
from sddm_governor.settings import Settings
from sddm_governor.simulation.episode import Episode

ASSETS = Path(__file__).with_name("assets")
SCRIPTS = ("known_map.js", "scene.js", "plot.js", "player.js")


def write_report(
    path: Path, title: str, settings: Settings, goal: Array, episode: Episode, recorder: Recorder
) -> None:
    """Write the replay of an episode that `recorder` observed, as a page that needs no network."""
    data = strict_json(replay_data(settings, goal, episode.frames, recorder))
    top_speed = max((frame.velocity.speed for frame in episode.frames), default=0.0)
    clearance = episode.min_clearance
    text = {
        "title": title,
        "outcome": episode.outcome,
        "reason": episode.reason,
        "seconds": f"{episode.seconds:.2f} s",
        "metres": f"{episode.metres:.2f} m",
        "top_speed": f"{top_speed:.2f} m/s",
        "min_clearance": f"{clearance:.3f} m" if math.isfinite(clearance) else "open floor",
    }
    page = Template(_asset("page.html")).substitute(
        {name: html.escape(value) for name, value in text.items()},
        parameters=_parameter_rows(settings),
        style=_asset("style.css"),
        script="\n".join(map(_asset, SCRIPTS)),
        data=data.replace("<", "\\u003c"),  # so that no text in it can end the script element
    )
    # A file name in the title may hold bytes that are not UTF-8.
    write_whole(path, page.encode("utf-8", "replace"))


def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


def _parameter_rows(settings: Settings) -> str:
    return "\n".join(
        f"<div><dt>{name}</dt><dd>{html.escape(_shown(value))}</dd></div>"
        for name, value in settings.values().items()
        if value is not None
    )


def _shown(value: object) -> str:
    return str(list(value) if isinstance(value, tuple) else value)
