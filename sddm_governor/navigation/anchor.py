"""Keeps a goal, a path or a map in its place on the floor when the odometry pose jumps."""

from sddm_governor.geometry import ORIGIN, Pose


class Anchor:
    """`shift` carries what was given in the odometry frame into that frame as it is now.

    It holds until the thing is given in another place, as a localiser does once it has caught up.
    `lost` says that a jump of unknown size has come since then.
    """

    def __init__(self) -> None:
        self.shift, self.lost = ORIGIN, False
        self._given: object = None

    def hold(self, given: object) -> Pose:
        """Take in where the thing is said to be, and return the shift to apply to that."""
        if given != self._given:
            self._given, self.shift, self.lost = given, ORIGIN, False
        return self.shift

    def jump(self, shift: Pose | None) -> None:
        """Take in the pose of the old odometry frame in the new; None if that is not known."""
        if shift is None:
            self.lost = True
        else:
            self.shift = shift.compose(self.shift)
