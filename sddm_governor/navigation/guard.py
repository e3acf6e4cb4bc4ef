"""Another program's commands, changed as little as a certificate needs."""

import math
from collections.abc import Iterator

import numpy as np

from sddm_governor.control import dynamics, rollout
from sddm_governor.control.rollout import COMMAND
from sddm_governor.geometry import STILL, Array, Twist
from sddm_governor.navigation import reasons, stopping
from sddm_governor.navigation.certifier import Certifier
from sddm_governor.navigation.situation import Move, Proposal, Situation
from sddm_governor.navigation.status import Status

SHARES = (1.0, 0.85, 0.7, 0.55, 0.4, 0.25, 0.1, 0.0)  # from the least speed in reach to the most
LARGEST = 1e6  # no base is asked for more in earnest
SILENCE = 0.3  # s; a joystick or a controller sends at 5 Hz or more
SAME = 1e-9


class Guard:
    """Holds the newest command that was heard, for as long as it is fresh."""

    def __init__(self) -> None:
        self._asked, self._heard = STILL, -math.inf
        self._wanted: Array | None = None

    def hear(self, now: float, command: Twist) -> None:
        """Take in a velocity in the base frame."""
        self._asked, self._heard = Twist(*map(float, command)), now

    def is_active(self, step: Situation) -> bool:
        """Return whether a command has been heard within the time-out."""
        return 0 <= step.now - self._heard + SAME <= min(step.settings.input_timeout, SILENCE)

    def proposals(self, step: Situation, certifier: Certifier) -> Iterator[Proposal | Move]:
        """Yield the command as it is, then ever slower versions of it, then ways to stop."""
        law, self._wanted = step.law, None
        if law.half_view < math.pi:
            certifier.mind_blind_side(step, min(self._asked.x, step.state.motion[3]) < 0)
        if all(abs(value) < LARGEST for value in self._asked):
            velocity = _within_limits(law, self._asked)
            self._wanted = _as_it_is(step, velocity)
            yield Proposal(self._wanted)
            yield from _slower(step, velocity)
        yield stopping.brake(step, gentle=False)
        yield from stopping.play_on(step, certifier.kept)
        yield from stopping.last_resorts(step)

    def status(self, step: Situation, move: Move, certifier: Certifier) -> Status:
        """Return the status after this step's move, with the reason for any change."""
        if move.reason or move.proof is None:
            return Status("guarding", move.reason)
        if self._wanted is None:
            return Status("guarding", reasons.BAD_COMMAND)
        if move.proof.manoeuvre is not self._wanted:
            cause = certifier.refusal(step, self._wanted)
            unseen_or_moving = cause in (reasons.UNSEEN, reasons.MOVER_IN_THE_WAY)
            return Status(
                "guarding",
                reasons.CHANGED.format(cause if unseen_or_moving else reasons.IN_THE_WAY),
            )
        if math.dist(_within_limits(step.law, self._asked), self._asked) > SAME:
            return Status("guarding", reasons.CHANGED.format(reasons.BEYOND_LIMITS))
        return Status("guarding")


def _within_limits(law: dynamics.Law, asked: Twist) -> Twist:
    """Return the velocity slowed, along the same arc, to what this base can do."""
    x, y, turn = asked.x, asked.y * (law.drive >= dynamics.OMNIDIRECTIONAL), asked.turn
    if law.drive == dynamics.ACKERMANN:
        turn = dynamics.clip(turn, law.lock * abs(x))
    over = max(math.hypot(x, y) / law.max_speed, abs(turn) / law.max_turn_rate, 1.0)
    moves, turns = math.hypot(x, y) / over >= law.min_speed, abs(turn) / over >= law.min_turn_rate
    return Twist(x / over * moves, y / over * moves, turn / over * turns)


def _wanted(law: dynamics.Law, velocity: Twist) -> tuple[float, float, float]:
    """Return a velocity as the roll-outs take it."""
    if law.drive == dynamics.ACKERMANN:
        return velocity.x, 0.0, velocity.turn / velocity.x if velocity.x else 0.0
    return velocity[:]


def _as_it_is(step: Situation, velocity: Twist) -> Array:
    """Return the manoeuvre that sends a velocity until the base has reached it, and then brakes.

    A base may well speed up faster than its declared limit, so one period of it would prove little.
    """
    law, now = step.law, step.state.velocity
    seconds = max(
        math.dist(velocity[:2], now[:2]) / law.max_acceleration,
        abs(velocity.turn - now.turn) / law.max_turn_acceleration,
        law.period,
    )
    if law.drive == dynamics.ACCELERATION:
        return rollout.hold(*step.start, velocity[:], law.period, False)
    count = min(math.ceil(seconds / law.period - SAME), rollout.MAX_ROWS)
    commands = np.zeros((count + 1, rollout.COLUMNS))
    commands[:, COMMAND:] = velocity
    return rollout.replay(*step.start[:3], commands)


def _slower(step: Situation, velocity: Twist) -> Iterator[Proposal]:
    """Yield one period of each speed within reach, from the nearest to that asked for down.

    At each, the turn rate that was asked for comes first, and then the arc that was.
    """
    law, now, speed = step.law, step.state.velocity, velocity.speed
    onward = (now.x * velocity.x + now.y * velocity.y) / speed if speed else 0.0
    change = law.max_acceleration * (
        law.period if law.drive != dynamics.ACCELERATION else 1 / dynamics.VELOCITY_GAIN
    )
    most = min(max(onward, 0.0) + change, speed)
    least = min(max(onward - change, 0.0), most)
    for share in SHARES if most > least else SHARES[:1]:
        part = (least + share * (most - least)) / speed if speed else 0.0
        for turn in dict.fromkeys((velocity.turn, velocity.turn * part)):
            if law.drive != dynamics.ACKERMANN or turn == velocity.turn * part:
                wanted = _wanted(law, Twist(velocity.x * part, velocity.y * part, turn))
                yield Proposal(rollout.hold(*step.start, wanted, law.period, False))
