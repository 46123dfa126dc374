"""Progress bars. The flows report their stages here, and nothing is drawn unless a command asked for it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

_bars: ContextVar[Progress | None] = ContextVar("bars", default=None)


@contextmanager
def showing_progress() -> Iterator[None]:
    console = Console(stderr=True)
    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bars:
        token = _bars.set(bars)
        try:
            yield
        finally:
            _bars.reset(token)


@contextmanager
def stage(label: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """Yields a function that advances the stage's bar."""
    if (bars := _bars.get()) is None:
        yield lambda _: None
        return
    bar = bars.add_task(label, total=total)
    yield lambda steps: bars.advance(bar, steps)
    bars.update(bar, total=1, completed=1)


def say_waiting() -> None:
    bars = _bars.get()
    (bars.console if bars else Console(stderr=True)).print("Waiting for another run in this workspace to finish.")
