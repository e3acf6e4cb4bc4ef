"""The distance from a line to the nearest point, under its earlier name."""

from sddm_governor.outline import gap_to_line as to_line

__all__ = ["to_line"]
