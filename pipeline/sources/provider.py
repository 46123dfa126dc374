"""What a provider of observations has to supply. `tests/support/toy_source.py` is a whole example."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from zipfile import ZipInfo

from pipeline.errors import Failure
from pipeline.files import Workspace
from pipeline.settings import Settings
from pipeline.store.changes import Change
from pipeline.store.descriptions import Station
from pipeline.store.observations import Contents, Site


@dataclass(frozen=True)
class Listing:
    """What a look at a service found. One that publishes by year also tells the years that it has and lacks."""

    failures: tuple[Failure, ...] = ()
    present: tuple[int, ...] = ()
    absent: tuple[int, ...] = ()
    # The stations in the newest of those years, each with the day on which the service says that its data end.
    last_days: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Fetched:
    """What a download stored, and what went wrong."""

    changes: tuple[Change, ...] = ()
    failures: tuple[Failure, ...] = ()
    # Each is the start of a sentence and one item of the list that ends it.
    notes: tuple[tuple[str, str], ...] = ()
    # The subjects that were tried, whose failures in earlier runs are now out of date.
    tried: tuple[str, ...] = ()


# Makes tasks of a download: takes a function of a batch of items, the items, and a guess at one item's seconds.
InBatches = Callable[..., list[Fetched]]


@dataclass(frozen=True)
class Service:
    """How to list and fetch a provider's stations. Each function passes over the codes that are not its own."""

    # Asks the service what it has, and keeps the answer in the workspace.
    check: Callable[[Workspace, Settings], Listing]
    # The stations that `check` has seen, with no request.
    offered: Callable[[Workspace], Mapping[str, Site]]
    # Stores what is new for these codes, given the stations that were stored before.
    fetch: Callable[[Workspace, Settings, Listing, tuple[str, ...], Mapping[str, Station], InBatches], list[Fetched]]
    # Given the workspace, settings, listing, chosen codes, known stations and a least number: the codes around them.
    nearest: Callable[..., Collection[str]] = lambda *_: ()
    # Given the workspace, settings, listing, known stations and some states: its stations there, with their positions.
    locate: Callable[..., Mapping[str, Site]] = lambda *_: {}
    # False for a code that the service cannot have. A run of such stations alone asks nothing of the network.
    may_offer: Callable[[str], bool] = lambda _: True
    # Raises `PipelineError` for settings that cannot work, with no request.
    validate: Callable[[Settings], object] = lambda _: None
    # For a service that must get one request at a time: the title of its tasks, which then run in turn.
    in_turn: str = ""


@dataclass(frozen=True)
class Provider:
    """Whoever observed a station. Its `name` is stored with the station, and its `credit` shown beside the results."""

    name: str
    credit: str
    # The catalogues' message that gives the credit on a page.
    credit_key: str = "footer.data"
    # Whether a file's content is in one of this provider's formats.
    recognises: Callable[[bytes], bool] = lambda _: False
    # Reads a file, given its name and `--station`. Codes become folders' names, so it must refuse unsafe ones.
    read: Callable[[bytes, str, str | None], Contents] = lambda *_: Contents()
    # The members of a zip that other members replace.
    superseded: Callable[[list[ZipInfo]], Collection[str]] = lambda _: ()
    service: Service | None = None
