"""How long work tells its caller how far it has come."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

Update = Callable[[float], None]
# Used as `with progress(label, total) as update`, then `update(done)`.
Progress = Callable[[str, float], AbstractContextManager[Update]]


def no_progress(label: str, total: float) -> AbstractContextManager[Update]:
    """Show nothing."""
    return nullcontext(lambda done: None)
