"""The credit that a page or a table owes to the providers of its data."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pipeline.report.language import Language


def _credit(t: "Language", name: str) -> str:
    if (key := {"inmet": "footer.credit", "synthetic": "site.synthetic"}.get(name, f"credit.{name}")) in t.messages:
        return t(key)
    from pipeline.sources.registry import provider_named  # It loads every reader, which `at` should not wait for.

    provider = provider_named(name)
    return t(provider.credit_key, credit=provider.credit)


def credit_words(t: "Language", providers: Iterable[str]) -> str:
    """A sentence or two for each provider, INMET first."""
    return " ".join(_credit(t, name) for name in sorted(set(providers), key=lambda name: (name != "inmet", name)))
