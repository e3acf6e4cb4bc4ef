"""A whole visit: record a bag or the live graph, examine it, and write up what was found."""

from pathlib import Path

from sddm_governor.doctor.examination import examine
from sddm_governor.doctor.findings import Finding
from sddm_governor.doctor.starter_file import robot_file
from sddm_governor.errors import InputError
from sddm_governor.formats.bags import read_bag
from sddm_governor.formats.files import write_whole
from sddm_governor.formats.recording import Recording
from sddm_governor.progress import Progress, no_progress
from sddm_governor.result import Result

SECONDS = 5.0  # enough for discovery, and then some 20 scans of the slowest lidars


def record(
    bag: Path | None,
    namespace: str = "/",
    seconds: float = SECONDS,
    progress: Progress = no_progress,
) -> Recording:
    """Read a bag, or with none listen to the live graph for `seconds`."""
    if bag:
        with progress("reading", 1.0) as update:
            return read_bag(bag, namespace, update)
    try:
        from sddm_governor.ros.tools.graph_recorder import listen
    except ImportError as error:
        raise InputError(
            f"the live graph needs ROS 2 ({error}); source its setup file, or name a bag"
        ) from error
    with progress("listening", 1.0) as update:
        return listen(seconds, namespace, update)


def diagnose(
    recording: Recording,
    timeout: float,
    scan: str | None = None,
    odom: str | None = None,
    out: Path | None = None,
) -> Result:
    """Examine a recording, and write a first robot file to `out`. It is ok with no fault."""
    findings, entries = examine(recording, timeout, scan, odom)
    starter = robot_file(entries)
    if out:
        write_whole(out, starter)
    faults = [finding.check for finding in findings if finding.level == "fault"]
    seconds = recording.end - recording.start
    data = {
        "ok": not faults,
        "source": recording.source,
        "seconds": seconds,
        "findings": [finding._asdict() for finding in findings],
        "robot_file": starter,
        "placeholders": [entry.name for entry in entries if entry.placeholder],
    }
    verdict = f"Faults: {', '.join(faults)}." if faults else "No fault found."
    if out:
        verdict += f" Wrote {out}."
    paragraphs = (f"{seconds:.1f} s of {recording.source}", _table(findings), starter[:-1], verdict)
    return Result(not faults, data, "\n\n".join(paragraphs))


def _table(findings: list[Finding]) -> str:
    width = max(len(finding.check) for finding in findings)
    lines = []
    for check, level, text, cure, _ in findings:
        start = f"{level.upper() if level == 'fault' else level:<6}  {check:<{width}}  "
        if level in ("ok", "quirk"):
            lines.append(f"{start}{text} [{cure}]")
        else:
            lines += [start + text, f"{' ' * len(start)}cure: {cure}"]
    return "\n".join(lines)
