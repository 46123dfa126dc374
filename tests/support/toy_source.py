"""A provider that the product knows nothing of: synthetic rain gauges, as files and from a service with no years."""

import numpy as np

from pipeline.sources.provider import Fetched, Listing, Provider, Service
from pipeline.store.changes import first_edition
from pipeline.store.filing import Filing
from pipeline.store.observations import Contents, Observations, Site

# All digits, as the codes of INMET's conventional stations are.
GAUGES = {
    code: Site(code, f"Toy gauge {code}", "MS", latitude, -55.0, 400.0, provider="toy", kind="gauge")
    for code, latitude in (("70001", -20.0), ("70002", -20.3))
}
DAYS = np.arange("1990-01-01", "2010-01-01", dtype="datetime64[D]")


def toy_rain(code):
    return np.random.default_rng(int(code)).gamma(0.3, 15, DAYS.size).round(1)


def toy_file(code):
    return " ".join(["TOY", code, *map(str, toy_rain(code))]).encode()


def read(content, name, station):
    _, code, *rain = content.decode().split()
    rows = Observations(GAUGES[code], "table", "daily", DAYS.astype("datetime64[s]"), {"rain": np.array(rain, float)})
    return Contents([rows], rows={code: DAYS.size})


def fetch(workspace, settings, listing, codes, stored, in_batches):
    def download(code):
        contents = read(content := toy_file(code), code, None)
        Filing(workspace).store(contents, content, f"{code}.toy", "")
        return Fetched(changes=(first_edition(contents.observations[0], None),))

    wanted = [code for code in codes if code in GAUGES and code not in stored]
    return in_batches(lambda batch: list(map(download, batch)), wanted, 0.1)


TOY = Provider(
    name="toy",
    credit="The Toy Gauge Society (synthetic)",
    recognises=lambda content: content.startswith(b"TOY "),
    read=read,
    service=Service(check=lambda workspace, settings: Listing(), offered=lambda workspace: GAUGES, fetch=fetch),
)
