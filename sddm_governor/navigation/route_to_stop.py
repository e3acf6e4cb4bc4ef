"""The path to one stop of a trip, kept for as long as it is good."""

import math

import numpy as np

from sddm_governor.geometry import STANDING, Array, Pose, wrap
from sddm_governor.navigation import reasons
from sddm_governor.planning import candidates
from sddm_governor.planning.candidates import Departure, along_chain, misfits
from sddm_governor.planning.fit import rooms
from sddm_governor.planning.keeping import (
    ASTRAY,
    SAME_END,
    brought_in_line,
    cost_from,
    is_out_of_line,
    kept_path,
)
from sddm_governor.planning.poses import (
    FORWARDS,
    NO_POSES,
    facing_along,
    gears_of,
    index_at,
    remainder,
    steps_of,
)
from sddm_governor.planning.repair import Repair
from sddm_governor.planning.route import Router
from sddm_governor.planning.vehicle import Vehicle

REALIGNING = 0.5  # s that the follower has to take up a path that starts at its own pose
COMMITTED = 0.3  # s of travel over which a new path is the old one, so that steering is steady
LEAST_COMMITTED = 0.15  # m
GAIN = 0.04  # m of cost that a new path must save; less is the lidar's noise
MANOEUVRE_GAIN = 0.15  # of its cost, that a manoeuvre under way is given up for
SECOND_LOOK = 2.0  # s between searches over poses while the present path still fits
LONGEST_LEAD = 5.0  # m; a governor point farther from the robot is left over from before
EDGING = 0.12  # m; lacking less room than this to turn in, the follower edges away by itself
HUGGING = 0.02  # m beyond the margin; from nearer a wall, the follower finds its own way off
TIGHT = 0.04  # m of room beyond the margin
VIA_HEADING = 0.2  # rad by which a search may miss the best heading at a via point
SHARP = 2.0  # rad; a via point with a greater turn is a corner, and not a bend


class Leg:
    """`poses` lead to `goal`, and face `yaw` there. At a via point, `onward` is the next way on.

    Without `steady`, each update plans afresh from the robot, as the paper does.
    """

    def __init__(self, goal: Array, yaw: float | None, steady: bool) -> None:
        self.goal, self.yaw = goal, yaw
        self.onward: complex | None = None
        self.poses = NO_POSES
        self.shut: list[Array] = []  # gaps that the robot could not get through
        self.cornered = False  # whether a search has found no way off a wall that the robot hugs
        self._steady = steady
        self._unfit: list[Array] = []  # gaps that the search over poses found no way through
        self._familiar = NO_POSES
        self._sound = False  # whether the poses were planned to fit
        self._failure = ""
        self._search: Repair | None = None
        self._searched = self._heading_failed = self._realigned = -math.inf

    @property
    def searching(self) -> bool:
        """Whether the path waits on a search over poses."""
        return self._search is not None

    def follow(self, vehicle: Vehicle, start: Departure) -> None:
        """Drop the part of the path that lies behind, or all of it if the robot has left it."""
        if len(self.poses):
            self.poses = remainder(self.poses, start.pose, start.velocity, vehicle.holonomic)
            astray = math.dist(self.poses[0, :2], start.pose[:2]) > ASTRAY
            # A car that stands at the end of its path cannot put right what it has missed by.
            spent = vehicle.is_car and len(self.poses) <= 2 and start.velocity.speed < STANDING.x
            if (astray or spent) and self._sound:
                self.drop()

    def drop(self) -> None:
        """Plan anew from the robot at the next update."""
        self.poses, self._sound = NO_POSES, False

    def rethink(self, router: Router, vehicle: Vehicle) -> None:
        """Take a stalled robot's word that the path will not do, nor a tight gap just ahead."""
        ahead = self.poses[2:12]
        if len(ahead) and self._sound:
            room = router.room(ahead[:, :2])
            if room.min() < vehicle.margin + TIGHT:
                self.shut.append(ahead[room.argmin(), :2])
        self.drop()

    def lacks_heading(self, now: float) -> bool:
        """Return whether a search has lately found no way to end facing as asked."""
        return now <= self._heading_failed + 2 * SECOND_LOOK

    def ends_as_asked(self, router: Router, vehicle: Vehicle, poses: Array | None = None) -> bool:
        """Return whether the path, or another, ends with the heading or room to turn to it."""
        poses = self.poses if poses is None else poses
        return candidates.with_last_turn(router, vehicle, poses, self.yaw) is poses

    def force(self, router: Router, start: Pose) -> None:
        """Lead to the least obstacle, from where the robot can see that leave; or nowhere."""
        chain = router.find(np.array(start[:2]), self.goal, self._familiar[:, :2], self.shut, True)
        self.poses = NO_POSES if chain is None else facing_along(router.straighten(chain))
        self._familiar, self._sound = self.poses, False

    def update(
        self, now: float, router: Router, vehicle: Vehicle, start: Departure, tolerance: float
    ) -> str:
        """Bring the path up to date, and return why there is none, or ""."""
        reason = self._plan(now, router, vehicle, start, tolerance)
        # A failure stands while the next attempt is still under way.
        self._failure = reason or ("" if self._sound else self._failure)
        return self._failure

    def _plan(
        self, now: float, router: Router, vehicle: Vehicle, start: Departure, tolerance: float
    ) -> str:
        here = np.array(start.pose[:2])
        router.prepare(here, self.goal)
        yaw = self.yaw if now > self._heading_failed + SECOND_LOOK else None
        berth, ends = _berth(router, vehicle, self.goal, yaw, tolerance)
        if berth is None and yaw is not None:
            self._heading_failed, yaw = now, None
            berth, ends = _berth(router, vehicle, self.goal, None, tolerance)
        if berth is None:
            return reasons.GOAL_IN_OBSTACLE
        chain = self._chain(router, start, berth)
        if chain is None:
            self._unfit, self._search = [], None
            return reasons.NO_ROUTE
        if len(ends) and math.dist(chain[-1], berth) < SAME_END:
            chain[-1] = ends[0, :2]
        kept = None
        if self._steady and self._sound and len(self.poses) > 1:
            self._realign(now, router, vehicle, start.pose)
            if self._sound:
                kept = kept_path(router, vehicle, self.poses, chain[-1], yaw, self.yaw is None)
        fresh = self._fresh(router, vehicle, start, chain, kept, yaw)
        wrong = np.empty(0, int)  # the grid search has placed a disc as well as can be
        if vehicle.minds_heading:
            wrong = misfits(router, vehicle, fresh, vehicle.margin)
        if not len(wrong) or (kept is None and _is_hugging(router, vehicle, start, fresh, wrong)):
            self._search = None
            self._choose(router, vehicle, start, kept, fresh if not len(wrong) else _plain(fresh))
            return ""
        if kept is not None:
            self._take(kept)
            unturned = yaw is not None and abs(wrap(yaw - kept[-1, 2])) > 1e-3
            detour = steps_of(kept)[0].sum() > 1.5 * steps_of(fresh)[0].sum() + 4 / vehicle.lock + 2
            if not self.searching and not (
                now > self._searched + SECOND_LOOK and (unturned or detour)
            ):
                return ""
        if self._search is None:
            self._searched = now
            if self.onward:
                off = np.abs(wrap(ends[:, 2] - fresh[-1, 2]))
                ends = ends[off <= off.min() + VIA_HEADING]
            held = yaw is not None or bool(self.onward)
            shut = self.shut + self._unfit
            self._search = Repair(router, vehicle, start, fresh, wrong, ends, held, shut)
        return self._go_on_searching(now, router, vehicle, start, kept, fresh)

    def _chain(self, router: Router, start: Departure, goal: Array) -> Array | None:
        """Return a chain from the robot to the goal, searched for from the governor point."""
        robot, lead = np.array(start.pose[:2]), start.governor
        if (
            lead is None
            or not math.dist(robot, lead) < LONGEST_LEAD
            or not router.in_sight(robot, lead)
        ):
            lead = robot
        chain = router.find(lead, goal, self._familiar[:, :2], self.shut + self._unfit)
        if chain is None or lead is robot:
            return chain
        # If the way on leads back past the robot, the robot need not visit the governor point.
        count = int(3 * math.dist(robot, lead) / router.grid.resolution) + 1
        nearest = int(np.hypot(*(chain[:count] - robot).T).argmin())
        return np.vstack((robot, chain[nearest if router.in_sight(robot, chain[nearest]) else 0 :]))

    def _realign(self, now: float, router: Router, vehicle: Vehicle, robot: Pose) -> None:
        """Start the path from the robot's own pose, if it is too far off for the room ahead."""
        if now > self._realigned + REALIGNING and is_out_of_line(
            router, vehicle, self.poses, robot
        ):
            bent = brought_in_line(router, vehicle, self.poses, robot, self.yaw is None)
            self._realigned, self._sound = now, bent is not None
            self.poses = self.poses if bent is None else bent

    def _fresh(
        self,
        router: Router,
        vehicle: Vehicle,
        start: Departure,
        chain: Array,
        kept: Array | None,
        yaw: float | None,
    ) -> Array:
        """Return a path along the chain. Where it can, it branches off the kept one smoothly."""
        ways = np.zeros((2, 2))
        way = complex(*(chain[-1] - chain[max(len(chain) - 20, 0)]))
        if self.onward and way and (vehicle.is_car or abs(np.angle(self.onward / way)) < SHARP):
            middle = np.angle(way) + np.angle(self.onward / way) / 2
            ways[1] = math.cos(middle), math.sin(middle)
        if kept is not None:
            fork = index_at(kept, max(COMMITTED * start.velocity.speed, LEAST_COMMITTED))
            pose = Pose(*kept[fork].tolist())
            distances = np.hypot(*(chain - pose[:2]).T)
            join = min(int(distances[:60].argmin()) + 4, len(chain) - 1)
            ahead = pose.inverse().apply(chain[min(join + 4, len(chain) - 1)])
            forwards = (gears_of(kept[: fork + 2], vehicle.holonomic) == FORWARDS).all()
            if (
                forwards
                and ahead[0] > abs(ahead[1])
                and router.in_sight(kept[fork, :2], chain[join])
            ):
                ways[0] = math.cos(pose.yaw), math.sin(pose.yaw)
                rest = np.vstack((pose[:2], chain[join:]))
                return np.vstack((kept[:fork], along_chain(router, vehicle, rest, ways, pose, yaw)))
        heading = Pose(yaw=start.pose.yaw).apply(np.array(start.velocity[:2]) / vehicle.top_speed)
        if heading @ (chain[min(6, len(chain) - 1)] - chain[0]) > 0:
            ways[0] = heading
        return along_chain(router, vehicle, chain, ways, start.pose, yaw)

    def _choose(
        self, router: Router, vehicle: Vehicle, start: Departure, kept: Array | None, fresh: Array
    ) -> None:
        """Take the fresh path only if it is clearly the better, or alone ends facing as asked."""
        if kept is not None:
            old, new = (cost_from(router, vehicle, start, poses) for poses in (kept, fresh))
            simple = (gears_of(kept, vehicle.holonomic) == FORWARDS).all()
            gain = GAIN if simple else MANOEUVRE_GAIN * old
            faces = [self.ends_as_asked(router, vehicle, poses) for poses in (kept, fresh)]
            if (faces[0], -old) >= (faces[1], -new - gain):
                fresh = kept
        self._take(fresh)

    def _take(self, poses: Array) -> None:
        self.poses = self._familiar = poses
        self._sound = True

    def _go_on_searching(
        self,
        now: float,
        router: Router,
        vehicle: Vehicle,
        start: Departure,
        kept: Array | None,
        fresh: Array,
    ) -> str:
        search = self._search
        if search is None or not search.advance():
            return ""
        self._search = None
        if search.has_met:
            if (poses := search.path(router, vehicle)) is not None:
                self._choose(router, vehicle, start, kept, poses)
                self.follow(vehicle, start)
        elif search.holds_goal_heading and self.yaw is not None:
            self._heading_failed = now  # go there anyhow: a way may be seen from nearer
        elif kept is None:
            lacking = vehicle.radius - vehicle.half_width - router.room(np.array([start.pose[:2]]))
            edges = not vehicle.is_car and -vehicle.margin < lacking[0] < EDGING
            self.cornered = _is_against_wall(router, vehicle, start.pose)
            if edges or self.cornered:
                self._take(_plain(fresh))
            elif plug := search.plug(router, vehicle, start.pose):
                self._unfit += plug
            else:
                return reasons.NO_ROOM
        return ""


def _berth(
    router: Router, vehicle: Vehicle, goal: Array, yaw: float | None, tolerance: float
) -> tuple[Array | None, Array]:
    """Return where the grid search ends, or None; and the poses that the robot may end in."""
    if not vehicle.minds_heading:
        return router.berth(goal, tolerance), NO_POSES
    ends = candidates.standing_poses(router, vehicle, goal, yaw, tolerance)
    if not len(ends):
        return None, ends
    # With the axle near a wall, or a narrow end in a nook, the grid's disc fits only farther off.
    return router.berth(ends[0, :2], 2 * vehicle.radius), ends


def _is_hugging(
    router: Router, vehicle: Vehicle, start: Departure, poses: Array, wrong: Array
) -> bool:
    """Return whether the path fits but for the wall that the robot starts against."""
    if vehicle.is_car or wrong[-1] > index_at(poses, vehicle.radius):
        return False
    facing = abs(wrap(poses[index_at(poses, 0.1), 2] - start.pose.yaw)) < math.pi / 3
    return facing and _is_against_wall(router, vehicle, start.pose)


def _is_against_wall(router: Router, vehicle: Vehicle, robot: Pose) -> bool:
    return bool(rooms(router, vehicle, np.array([robot]))[0] < vehicle.margin + HUGGING)


def _plain(poses: Array) -> Array:
    """Return the path without its turns on the spot."""
    return poses[np.r_[steps_of(poses)[0] > 1e-6, True]]
