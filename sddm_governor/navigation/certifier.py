"""Takes the first proposal that has a certificate, and keeps it to fall back on."""

import math
from collections.abc import Iterable

import numpy as np

from sddm_governor.control.certificate import MOVER, NOBODY, Terms, certify
from sddm_governor.control.drive import LATENESS, WEAKNESS
from sddm_governor.control.proof import Proof
from sddm_governor.control.rollout import COMMAND
from sddm_governor.geometry import STILL, Array, Twist
from sddm_governor.kernels import kernel
from sddm_governor.navigation import reasons
from sddm_governor.navigation.margin import FLOOR_SHARE, Margin
from sddm_governor.navigation.situation import Move, Proposal, Situation
from sddm_governor.navigation.surroundings import COARSEST
from sddm_governor.outline import gap_to_line
from sddm_governor.settings import Settings

BLIND_SIDE = -3  # a culprit, beside those of `certify`


class Certifier:
    """`kept` is what is left of the last certified manoeuvre, from this step on."""

    def __init__(self, settings: Settings) -> None:
        governor = settings.governor
        self.ratios = np.array((1.0,) if governor.bound == "euclidean" else governor.ratios)
        self._single = float(governor.bound != "directional")
        self.margin = Margin()
        self.kept: Array | None = None
        self._blind_edge: Array | None = None

    def prepare(self, step: Situation) -> None:
        """Begin a step."""
        self.margin.update(step, self.kept)
        self._blind_edge = None

    def mind_blind_side(self, step: Situation, backing: bool, planned: bool = False) -> None:
        """For this step, keep farther from the edge of the unseen behind the robot.

        That edge is only sampled, and a hidden surface may lie short of its points. In view, the
        lidar shows the surface itself as the robot comes near; on the blind side it never does.
        A `planned` way out of a narrow place is spared the points just behind a known surface.
        """
        around, shape = step.around, step.settings.shape
        edge = around.points[len(around.returns) :]
        tail = shape.corners[:, 0].min() if len(shape.corners) else -shape.radius
        behind = step.state.pose.inverse().apply(edge)[:, 0] < tail * (0.5 if backing else 1.0)
        edge = edge[behind]
        if planned and len(edge):
            edge = edge[_in_the_open(edge, around.returns, COARSEST)]
        self._blind_edge = edge

    def choose(self, step: Situation, proposals: Iterable[Proposal | Move]) -> Move:
        """Return the move of the first proposal with a certificate, or else of the least harmful.

        A Move among the proposals brings its own grounds, and is taken as it is.
        """
        least, command = math.inf, STILL
        for proposal in proposals:
            if isinstance(proposal, Move):
                self.kept = None
                return proposal
            manoeuvre = proposal.manoeuvre
            harm, _, chain = self.certify(step, manoeuvre, proposal.fallback)
            if harm < least:
                least, command = harm, Twist(*manoeuvre[1, COMMAND:].tolist())
            if not harm:
                self.kept = manoeuvre[1:]
                proof = Proof(manoeuvre, chain, proposal.zone)
                return Move(command, proof, proposal.projected_goal, proposal.reason)
        # What took its certificate away may be a false return, which the next scan will not repeat.
        self.kept = self.kept[1:] if self.kept is not None and len(self.kept) > 1 else None
        return Move(command, reason=reasons.UNCERTIFIED)

    def certify(
        self, step: Situation, manoeuvre: Array, fallback: bool
    ) -> tuple[float, int, Array]:
        """Return the harm in a manoeuvre, its first culprit, and its chain of ellipses."""
        settings, around, margin = step.settings, step.around, self.margin
        share = FLOOR_SHARE if fallback else 1.0
        terms = Terms(
            settings.radius,
            share * margin.wanted,
            margin.floor,
            *margin.entry,
            step.now + step.latency,
            step.law.period,
            settings.movers.stray_speed,
            self._single,
            share * LATENESS,
            share * WEAKNESS / (1 - WEAKNESS) / (2 * step.law.max_acceleration),
        )
        corners, trail = settings.shape.corners, step.state.trail
        found = certify(
            trail, manoeuvre, around.points, around.movers, corners, self.ratios, terms[:]
        )
        if step.laggard:
            floor = share * margin.floor
            bare = terms._replace(margin=floor, floor=floor, lateness=0.0, weakness=0.0)
            played, still = step.laggard.play(manoeuvre), (around.points, around.movers[:0])
            harm, culprit, _ = certify(*played, *still, corners, self.ratios, bare[:])
            found = found[0] + harm, found[1] if found[0] else culprit, found[2]
        if self._blind_edge is None:
            return found
        wider = terms._replace(
            margin=terms.margin + COARSEST, floor=terms.floor + COARSEST, entry_x=math.nan
        )
        edge = self._blind_edge, around.movers[:0]
        harm = certify(trail, manoeuvre, *edge, corners, self.ratios, wider[:])[0]
        return found[0] + harm, BLIND_SIDE if harm and not found[0] else found[1], found[2]

    def refusal(self, step: Situation, manoeuvre: Array) -> str:
        """Return what stands in the way of a manoeuvre, as a reason; "" if nothing does."""
        culprit = self.certify(step, manoeuvre, False)[1]
        if culprit == BLIND_SIDE:
            return reasons.UNSEEN
        if culprit in (NOBODY, MOVER):
            return "" if culprit == NOBODY else reasons.MOVER_IN_THE_WAY
        point, around = step.around.points[culprit], step.around
        # Unseen space just behind a surface is that surface's doing.
        if np.hypot(*(around.returns - point).T).min(initial=math.inf) > 2 * self.margin.wanted:
            return reasons.UNSEEN
        return reasons.WEDGED if self.margin.inside else reasons.OBSTRUCTED


@kernel
def _in_the_open(points: Array, returns: Array, distance: float) -> Array:
    """Return which points lie farther than a distance from every return."""
    result = np.empty(len(points), np.bool_)
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        result[i] = gap_to_line(returns, x, y, x, y) > distance
    return result
