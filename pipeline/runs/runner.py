"""How a stage hands out its work. This runner does it in order, here; the flows' runner makes it Prefect tasks."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# Prefect's bookkeeping takes about a quarter of a second of CPU for each task.
_SHORTEST_TASK_SECONDS, _LONGEST_TASK_SECONDS = 2.5, 20.0


def _batches(items: Sequence[_Item], seconds_each: float, workers: int) -> Iterator[Sequence[_Item]]:
    """Split the items into tasks: long ones first, for less overhead, and short ones last, so workers end together."""
    while items:
        seconds = len(items) * seconds_each / (1.5 * workers)
        size = math.ceil(min(max(seconds, _SHORTEST_TASK_SECONDS), _LONGEST_TASK_SECONDS) / seconds_each)
        yield items[:size]
        items = items[size:]


def on_one_thread(call: Callable[[], _Result]) -> _Result:
    """Call it with one BLAS thread. More would change the order of sums, and so the last digits of the results."""
    with threadpool_limits(1):
        return call()


class Runner:
    # How many calls may be under way at once.
    workers = 1

    def each(
        self, name: str, calls: Sequence[Callable[[], _Result]], seconds: float = 0, *, local: int = 0
    ) -> list[_Result]:
        """The result of each call. Any call may be made twice, and on a cluster unless among the first `local`.

        `seconds` is a rough guess at their total, which tells whether other processes are worth starting.
        """
        return self.each_here(name, calls)

    def one(self, name: str, function: Callable[..., _Result], *arguments: Any) -> _Result:
        """One call, which is not worth sending to another process."""
        return self.each(name, [partial(function, *arguments)], local=1)[0]

    def map(
        self,
        name: str,
        work: Callable[[Sequence[_Item]], list[_Result]],
        items: Sequence[_Item],
        seconds_each: float,
        *,
        meanwhile: Sequence[Callable[[], list[_Result]]] = (),
    ) -> list[_Result]:
        """A call for each batch of the items, with the results joined. The calls `meanwhile` stay on this machine."""
        calls = list(meanwhile)
        calls += (partial(work, batch) for batch in _batches(items, seconds_each, self.workers))
        return list(chain.from_iterable(self.each(name, calls, seconds_each * len(items), local=len(meanwhile))))

    def in_turn(
        self, name: str, work: Callable[[Sequence[_Item]], list[_Result]], items: Sequence[_Item], seconds_each: float
    ) -> list[_Result]:
        """As `map`, but one call after another and all in this process, for a service that must not be crowded."""
        calls = [partial(work, batch) for batch in _batches(items, seconds_each, 1)]
        return list(chain.from_iterable(self.each_here(name, calls)))

    def each_here(self, name: str, calls: Sequence[Callable[[], _Result]]) -> list[_Result]:
        return [on_one_thread(call) for call in calls]


IN_ORDER = Runner()
