"""Films a report's replay as an animated PNG: python -m tools.picture REPORT.html PICTURE.png."""

import io
import sys
from pathlib import Path

from PIL import Image

from sddm_governor.formats.files import write_whole
from tools.browser import find_chromium, open_browser

WIDTH, HEIGHT = 960, 700  # pixels; about a README's width
STILLS = 60  # smooth enough for a trip of some seconds, in about a megabyte
COLOURS = 128
FILM_STYLE = "header, details, #controls { display: none } body { background: white }"
LAST_STILL = 1000  # ms before the film starts again
# The still for viewers that do not animate: the closest pass to a mover, in mid-trip.
POSTER_TIME = """() => {
  const near = ({ movers, pose }) =>
    Math.min(...(movers ?? []).map(([x, y]) => Math.hypot(x - pose[0], y - pose[1])));
  const middle = run.frames.slice(0.3 * lastIndex, 0.7 * lastIndex + 1);
  return middle.reduce((best, frame) => (near(frame) < near(best) ? frame : best)).t;
}"""


def film(report: Path, chromium: str) -> tuple[list[Image.Image], float]:
    """Return the poster and then evenly spaced stills, and the seconds between two of those."""
    with open_browser(chromium) as browser:
        page = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT})
        page.goto(report.resolve().as_uri())
        page.add_style_tag(content=FILM_STYLE)
        interval = page.evaluate("run.frames.at(-1).t") / (STILLS - 1)
        stills = []
        for time in (page.evaluate(POSTER_TIME), *(index * interval for index in range(STILLS))):
            page.evaluate("t => seek(t)", time + 1e-6)
            stills.append(Image.open(io.BytesIO(page.locator("body").screenshot())).convert("RGB"))
    return stills, interval


def animate(stills: list[Image.Image], interval: float) -> bytes:
    """Return the stills as one PNG file that plays at the run's own pace."""
    # An animated PNG has one palette. The octree keeps the small dots' rare colours.
    poster = stills[0].quantize(COLOURS, Image.Quantize.FASTOCTREE)
    frames = [still.quantize(palette=poster, dither=Image.Dither.NONE) for still in stills[1:]]
    file = io.BytesIO()
    poster.save(
        file,
        "PNG",
        save_all=True,
        default_image=True,
        append_images=frames,
        duration=[round(1000 * interval)] * (len(frames) - 1) + [LAST_STILL],
        optimize=True,
    )
    return file.getvalue()


if __name__ == "__main__":
    source, target = map(Path, sys.argv[1:])
    executable = find_chromium() or sys.exit("no Chromium is on PATH; install it")
    write_whole(target, animate(*film(source, executable)))
