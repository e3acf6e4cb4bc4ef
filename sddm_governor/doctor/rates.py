"""Rates and delays, and whether they would leave the navigator with stale input."""

import math

import numpy as np

from sddm_governor.doctor.findings import Finding, advice, fault, ok, percent, quirk
from sddm_governor.doctor.topics import ROLES
from sddm_governor.formats.recording import CLOCK, Recording, Topic
from sddm_governor.geometry import Array
from sddm_governor.navigation.sensor_feeds import ANOTHER_EPOCH, LONGEST_SCAN
from sddm_governor.settings import PARAMETERS

AHEAD = 0.05  # s; less is ordinary skew between two computers
STALE_SHARE = 0.1  # of the time; less is a hiccup, often the recorder's own


def sim_clock(recording: Recording, topic: Topic | None) -> Topic | None:
    """Return the clock topic, if the stamps on `topic` follow it rather than the receiver's."""
    clock = next((clock for clock in recording.of_kind(CLOCK) if len(clock.stamps) > 1), None)
    if clock is None or topic is None or not topic.received:
        return None
    stamps, received = np.array(topic.stamps), np.array(topic.received)
    simulated = np.median(np.abs(_on(clock, received) - stamps))
    return clock if simulated <= np.median(np.abs(received - stamps)) + AHEAD else None


def check_clock(clock: Topic | None) -> list[Finding]:
    """Say so where the robot runs on simulated time."""
    if clock is None:
        return []
    text = f"the stamps follow {clock.name}, so the times here are simulated"
    if min(clock.stamps) == max(clock.stamps):
        return [fault("clock", f"{clock.name} stands still", "unpause the simulator")]
    return [advice("clock", text, "launch with use_sim_time:=true", topic=clock.name)]


def check_timing(
    recording: Recording, topic: Topic, clock: Topic | None, timeout: float
) -> list[Finding]:
    """Report a topic's rate and delay, and how often its newest message is past `timeout`."""
    role = ROLES[topic.kind]
    received, stamps = _on(clock, np.array(topic.received)), np.array(topic.stamps)
    end = float(_on(clock, np.array(recording.end)))
    # The navigator ignores a message that repeats the last one's stamp.
    new = np.append(True, (np.diff(stamps) != 0) | (stamps[1:] == 0))
    if len(stamps) > 1 and new.sum() == 1:
        text = f"every message has the same stamp, {stamps[0]:.3f}"
        return [fault(f"{role}.delay", text, "have its driver stamp each one", stamps="frozen")]
    received, stamps = received[new], stamps[new]
    delays = received - stamps
    findings = [_delay(f"{role}.delay", delays, stamps, timeout)]
    # The navigator counts from receipt where a stamp is of no use.
    ages = delays - _sweep_time(topic)
    ages[(stamps == 0) | (ages < 0) | (ages > ANOTHER_EPOCH)] = 0.0
    if findings[0].level == "fault":
        ages[:] = 0.0  # so that one cause is not reported as two
    waits = np.maximum(np.diff(received, append=end), 0.0)
    findings.insert(0, _rate(f"{role}.rate", waits, ages, timeout))
    if backward := int((np.diff(stamps) < 0).sum()):
        findings.append(
            advice(
                f"{role}.order",
                f"the stamp goes backward {backward} times",
                f"look for a second publisher of {topic.name}, or a clock being stepped",
                times=backward,
            )
        )
    return findings


def _sweep_time(topic: Topic) -> float:
    """Return the time from a scan's stamp to its last beam, from which its age counts."""
    times = [scan.time_increment * (len(scan.ranges) - 1) for scan in topic.scans]
    return float(np.median([time for time in times if abs(time) <= LONGEST_SCAN] or [0.0]))


def _on(clock: Topic | None, received: Array) -> Array:
    """Return times of receipt as a node on this clock would read them."""
    return received if clock is None else np.interp(received, clock.received, clock.stamps)


def _delay(check: str, delays: Array, stamps: Array, timeout: float) -> Finding:
    if (stamps == 0).mean() > 0.5:
        return quirk(check, "the stamps are zero; the time of receipt stands in", stamps="zero")
    delay, worst = float(np.median(delays)), float(delays.max())
    if abs(delay) > ANOTHER_EPOCH:
        side = "behind" if delay > 0 else "ahead of"
        text = f"the stamps are in another epoch, {abs(delay):.0f} s {side} their receipt"
        return quirk(check, text, stamps="another_epoch", delay=delay)
    if delay < -AHEAD:
        text = f"the stamps are {-delay:.1f} s ahead of their receipt"
        return quirk(check, text, stamps="ahead", delay=delay)
    text = f"{delay * 1000:.0f} ms from stamp to receipt, {worst * 1000:.0f} ms at worst"
    if delay >= timeout:
        return fault(
            check,
            f"{text}: older than input_timeout ({timeout:g} s) on arrival",
            "synchronise the computers' clocks (chrony), or find what holds the messages up",
            stamps="late",
            delay=delay,
        )
    return ok(check, text, stamps="on_time", delay=delay)


def _rate(check: str, waits: Array, ages: Array, timeout: float) -> Finding:
    """`waits` is the time from each message to the next, or to the end of the recording."""
    if waits[:-1].sum() == 0 and waits[-1] <= timeout:
        return advice(check, "too few messages to measure a rate", "record or listen for longer")
    rate = (len(waits) - 1) / waits[:-1].sum() if waits[:-1].sum() else 0.0
    stale = float(np.clip(waits + ages - timeout, 0, waits).sum() / waits.sum())
    values = {"rate": float(rate), "longest_gap": float(waits.max()), "stale_share": stale}
    text = f"{rate:.1f} Hz, longest gap {waits.max():.2f} s"
    if stale == 0:
        return ok(check, text, **values)
    text += f"; older than input_timeout ({timeout:g} s) {percent(stale)} of the time"
    usual = float(np.median(waits + ages))
    if waits[-1] > max(timeout, 2 * waits[:-1].max(initial=0)):
        text += f"; silent for the last {waits[-1]:.1f} s"
        cure = "find why its driver stopped"
    elif usual > timeout:
        cure = "raise the rate or cut the delay"
        longer = math.ceil(usual * 15) / 10  # half as much again, to the next tenth
        if longer <= (PARAMETERS["input_timeout"].most or math.inf):
            cure += f", or set input_timeout: {longer:g}"
    else:
        cure = "the robot stops in each gap, then goes on; look at the network and the CPU load"
    return (fault if stale > STALE_SHARE else advice)(check, text, cure, **values)
