"""The progress of a long fit."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from typer import echo

# Fewer values are fitted in a second or two.
_SLOW_FROM_VALUES = 1000


@contextmanager
def fit_progress(count: int) -> Iterator[Callable[[int, int], None]]:
    """As `showing_steps`, but silent for few values."""
    if count < _SLOW_FROM_VALUES:
        yield lambda done, total: None
        return
    with showing_steps(f"Fitting {count:,} values") as tell:
        yield tell


@contextmanager
def showing_steps(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yields what to tell of the steps done: a bar in a terminal, and else a line for each, on standard error."""
    from flows.progress import showing_progress, stage

    shown = 0
    with showing_progress(), stage(label, 100) as advance:

        def tell(done: int, total: int) -> None:
            nonlocal shown
            percent = 100 * done // total
            if percent >= shown + 10:
                advance(percent - shown)
                shown = percent
                if not sys.stderr.isatty():
                    echo(f"{label}: {percent}%", err=True)

        if not sys.stderr.isatty():
            echo(f"{label}...", err=True)
        yield tell
