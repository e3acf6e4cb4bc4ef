"""What a benchmark, the doctor or a command hands back."""

from typing import Any, NamedTuple


class Result(NamedTuple):
    """`ok` decides between exit codes 0 and 1. `data` is for --json, and `summary` for people."""

    ok: bool
    data: dict[str, Any]
    summary: str
