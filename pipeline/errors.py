"""Problems that a user can act on, and notices that they must read."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any


class PipelineError(Exception):
    """Shown as it is, with no traceback. The message names the cause and, where there is one, the next step."""


class NotTableError(PipelineError):
    """A file of some other kind altogether, as opposed to a table with a fault in it."""


class NoStationError(PipelineError):
    """Nothing is wrong with the file: the user has to say whose it is."""


@dataclass(frozen=True)
class Notice:
    """Something that the reader must be told. The message catalogues word each code."""

    code: str
    values: dict[str, int | float | str] = field(default_factory=dict)


@dataclass(frozen=True)
class Failure:
    """One year, file or station that failed while the others went on."""

    subject: str
    message: str

    @classmethod
    def of(cls, subject: str, error: Exception) -> "Failure":
        return cls(subject, describe(error))


def describe(error: BaseException) -> str:
    if isinstance(error, PipelineError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return f"unexpected {type(error).__name__}: {error}"


def attempt(subject: str, work: Callable[..., Any], *arguments: Any) -> list[Failure]:
    """The work's failure, if it has one, so that the caller can go on with the rest."""
    try:
        work(*arguments)
    except Exception as error:
        return [Failure.of(subject, error)]
    return []
