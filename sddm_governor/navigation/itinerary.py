"""A trip through via points to a goal, as one leg for each."""

import math
from collections.abc import Sequence

import numpy as np

from sddm_governor.geometry import Array, Pose, Twist, wrap
from sddm_governor.navigation import reasons
from sddm_governor.navigation.route_to_stop import SHARP, Leg
from sddm_governor.planning.candidates import (
    HORIZON,
    Departure,
    can_spin,
    needs_headings,
    way_off_wall,
)
from sddm_governor.planning.keeping import ASTRAY, SAME_END
from sddm_governor.planning.mapped_zones import is_in_zone, way_out, what_shuts
from sddm_governor.planning.poses import NO_POSES, remainder, steps_of, turn_on_the_spot
from sddm_governor.planning.route import Router
from sddm_governor.planning.vehicle import Vehicle

AT_VIA = 0.12  # m of path left, at which a via point is passed
FORESIGHT = 0.15  # s of travel added to that, for the time until the next replan
VIA_TOLERANCE = 0.25  # m that the path may miss a via point by, where the robot does not fit on it
DIAGNOSIS = 5.0  # s between looks at what bars the way, each of which copies the grid
LIVE_LEGS = 4  # that are kept up to date at once


class Itinerary:
    """`legs` are those still to drive; the last ends at the goal."""

    def __init__(self, stops: Sequence[Array], yaw: float | None, steady: bool) -> None:
        self.legs = [Leg(stop, None, steady) for stop in stops]
        self.legs[-1].yaw = yaw
        self.failed: Leg | None = None
        self._count = len(stops)
        self._way_out = NO_POSES  # of a mapped zone, or off a wall
        self._in_zone = False
        self._barrier, self._diagnosed = "", -math.inf

    def move(self, stops: Sequence[Array], yaw: float | None) -> None:
        """Take in where the last so many stops now lie."""
        for leg, stop in zip(self.legs[::-1], stops[::-1], strict=False):
            leg.goal = stop
        self.legs[-1].yaw = yaw

    def follow(self, vehicle: Vehicle, start: Departure) -> None:
        """Drop what the robot has driven, and the via points that it has passed."""
        if len(self._way_out):
            self._way_out = remainder(self._way_out, start.pose, start.velocity, vehicle.holonomic)
            return
        self.legs[0].follow(vehicle, start)
        reach = AT_VIA + FORESIGHT * start.velocity.speed
        while len(self.legs) > 1:
            leg = self.legs[0]
            driven = len(leg.poses) and steps_of(leg.poses)[0].sum() < reach
            if math.dist(leg.goal, start.pose[:2]) > (reach + VIA_TOLERANCE if driven else AT_VIA):
                break
            self.legs.pop(0)
            if len(leg.poses) and len(self.legs[0].poses):
                self.legs[0].poses = _joined([leg.poses, self.legs[0].poses], vehicle)
            self.legs[0].follow(vehicle, start)

    def update(
        self, now: float, router: Router, vehicle: Vehicle, start: Departure, tolerance: float
    ) -> str:
        """Plan the legs that are near or have no path; return why one has none, or ""."""
        self._get_clear(router, vehicle, start.pose)
        if len(self._way_out):
            start = Departure(Pose(*self._way_out[-1].tolist()))
        distance = 0.0
        for index, leg in enumerate(self.legs):
            last = leg is self.legs[-1]
            if (index or len(self._way_out)) and len(leg.poses) and _parted(leg.poses[0], start):
                leg.drop()
            if (distance < HORIZON and index < LIVE_LEGS) or not len(leg.poses):
                if not last and leg.onward is None:
                    leg.onward = _way_on(router, leg.goal, self.legs[index + 1].goal)
                allowed = tolerance if last else max(tolerance, VIA_TOLERANCE)
                if reason := leg.update(now, router, vehicle, start, allowed):
                    return self._fail(now, router, vehicle, leg, start, reason)
            if not len(leg.poses):
                break
            distance += steps_of(leg.poses)[0].sum()
            start = Departure(Pose(*leg.poses[-1].tolist()), Twist(vehicle.top_speed))
        self.failed = None
        return ""

    def remark(self, now: float) -> str:
        """Return what is unusual about a path that was found, or ""."""
        if len(self._way_out) and self._in_zone:
            return reasons.LEAVING_ZONE
        return reasons.NO_HEADING if self.legs[-1].lacks_heading(now) else ""

    def path(self, router: Router, vehicle: Vehicle) -> Array | None:
        """Return the path as points, or as poses where headings matter; None if it is not whole."""
        failed = self.legs.index(self.failed) if self.failed in self.legs else len(self.legs)
        parts = [leg.poses for leg in self.legs[: failed + 1]]
        if not all(map(len, parts)):
            return None
        poses = _joined([self._way_out, *parts] if len(self._way_out) else parts, vehicle)
        if self.failed is None and needs_headings(router, vehicle, poses):
            # Headings that are all 0 would be taken for none.
            return poses + np.array((0.0, 0.0, 1e-9))
        points = poses[np.r_[steps_of(poses)[0] > 1e-6, True], :2]
        goal = self.legs[-1].goal
        if len(points) > 1 and math.dist(points[-1], goal) < SAME_END:
            points = points[:-1]
        if self.failed is not None and len(self.legs) > 1:
            points = np.vstack((points, *(leg.goal for leg in self.legs[failed:-1])))
        return np.vstack((points, goal))

    def _get_clear(self, router: Router, vehicle: Vehicle, robot: Pose) -> None:
        """Keep a way out for as long as the robot stands in a mapped zone or hugs a wall."""
        self._in_zone = is_in_zone(router, vehicle, robot)
        cornered, self.legs[0].cornered = self.legs[0].cornered, False
        if len(self._way_out):
            free = can_spin(router, vehicle, np.array([robot[:2]]))[0] or len(self._way_out) <= 2
            if (free and not self._in_zone) or math.dist(self._way_out[0, :2], robot[:2]) > ASTRAY:
                self._way_out = NO_POSES
        elif self._in_zone or cornered:
            found = (way_out if self._in_zone else way_off_wall)(router, vehicle, robot)
            self._way_out = NO_POSES if found is None else found

    def _fail(
        self, now: float, router: Router, vehicle: Vehicle, leg: Leg, start: Departure, reason: str
    ) -> str:
        if leg is not self.failed:
            self.failed, self._diagnosed = leg, -math.inf
            leg.force(router, start.pose)
            # A car could not follow a forced route, or might not get out of where that leads.
            if vehicle.is_car or reason == reasons.NO_ROOM:
                leg.drop()
        if now >= self._diagnosed + DIAGNOSIS:
            self._diagnosed, self._barrier = now, ""
            if found := what_shuts(router, np.array(start.pose[:2]), leg.goal):
                self._barrier = (reasons.KEPT_OUT if found[0] else reasons.MAPPED_SHUT).format(
                    *found[1]
                )
        reason = self._barrier or reason
        if leg is self.legs[-1]:
            return reason
        return reasons.AT_VIA.format(
            self._count - len(self.legs) + self.legs.index(leg) + 1, reason
        )


def _way_on(router: Router, via: Array, stop: Array) -> complex:
    """Return the direction in which the route leaves a via point; 0 if the next is the same."""
    router.prepare(via, stop)
    chain = router.find(via, stop)
    toward = stop if chain is None else chain[min(20, len(chain) - 1)]
    return complex(*(toward - via))


def _parted(first: Array, start: Departure) -> bool:
    return math.dist(first[:2], start.pose[:2]) > SAME_END


def _joined(parts: Sequence[Array], vehicle: Vehicle) -> Array:
    """Return paths end to end. A turn on the spot keeps a sharp corner from being cut."""
    pieces = [parts[0]]
    for part in parts[1:]:
        if len(part) < 2:
            continue
        end = pieces[-1][-1]
        if abs(wrap(part[0, 2] - end[2])) > SHARP / 2 and not vehicle.holonomic:
            pieces.append(turn_on_the_spot(end, part[0, 2])[1:])
        pieces.append(part[1:])
    return np.vstack(pieces)
