"""The report of a run: one web page that replays it."""

from sddm_governor.report.page import write_report
from sddm_governor.report.recorder import Recorder

__all__ = ["Recorder", "write_report"]
