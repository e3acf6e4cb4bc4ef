"""Replace the part of a route where the outline does not fit by a manoeuvre that does."""

from collections.abc import Sequence

import numpy as np

from sddm_governor.geometry import Array, Pose
from sddm_governor.planning.candidates import SNUG, Departure, misfits
from sddm_governor.planning.fit import rooms
from sddm_governor.planning.pose_search import PoseSearch
from sddm_governor.planning.pose_smoothing import smooth_poses
from sddm_governor.planning.poses import BACKWARDS, FORWARDS, index_at
from sddm_governor.planning.route import Router
from sddm_governor.planning.vehicle import Vehicle

RUN_OUT = 1.0  # m past the last misfit, beyond the robot's own needs, before rejoining the route
UNDER_WAY = 0.1  # m/s; slower than this, a change of gear costs nothing


class Repair(PoseSearch):
    """A search from the robot to the first roomy pose well past the route's `wrong` poses.

    With none before the goal it goes to any of `ends`, and keeps that one's heading if `held`.
    """

    def __init__(
        self,
        router: Router,
        vehicle: Vehicle,
        start: Departure,
        route: Array,
        wrong: Array,
        ends: Array,
        held: bool,
        shut: Sequence[Array],
    ) -> None:
        run_out = RUN_OUT + 2 * vehicle.radius + 3 / vehicle.lock
        last = wrong[-1] + index_at(route[wrong[-1] :], run_out)
        room = rooms(router, vehicle, route[last:-1])
        # In a long narrow corridor, the best of the next few metres must do.
        roomy = np.flatnonzero(room >= min(SNUG, room[:40].max(initial=0.0)))
        end = last + roomy[0] if len(roomy) else len(route) - 1
        self._tail, self._misfits = route[end + 1 :], route[wrong]
        self.holds_goal_heading = held and not len(self._tail)
        self._free_end = not held and not len(self._tail)
        ends = route[end : end + 1] if len(self._tail) else ends
        speed = start.velocity.x
        gear = None if abs(speed) < UNDER_WAY else FORWARDS if speed > 0 else BACKWARDS
        first = np.array(start.pose)
        super().__init__(router, vehicle, first, gear, ends, route[: end + 1, :2], shut)

    def path(self, router: Router, vehicle: Vehicle) -> Array | None:
        """Return the whole route, repaired; or None if what was found will not smooth to fit."""
        poses = smooth_poses(router, vehicle, *self.found(), self._free_end)
        if poses is None or len(misfits(router, vehicle, poses, vehicle.margin / 2)):
            return None
        return np.vstack((poses, self._tail))

    def plug(self, router: Router, vehicle: Vehicle, robot: Pose) -> list[Array]:
        """Return points that shut the route's tightest place; none if that is where it starts."""
        beyond = self._misfits[np.hypot(*(self._misfits[:, :2] - robot[:2]).T) > vehicle.radius]
        if not len(beyond):
            return []
        pose = beyond[rooms(router, vehicle, beyond).argmin()]
        cell = router.grid.resolution
        reach = max(float(router.room(pose[None, :2])[0]), 0.0) + 2 * cell
        sides = np.linspace(-reach, reach, 2 + int(reach / cell / 2))
        return list(Pose(*pose).apply(np.column_stack((0 * sides, sides))))
