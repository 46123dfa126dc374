"""What counts as a break, given what a release offered and what is offered now."""

import pytest

since_143b3de = pytest.mark.parametrize("release", ["143b3de"])


def lost_keys(old, new):
    """The paths that are gone or hold another kind of value. Where the release had a null, any kind will do."""
    return [path for path, kind in old.items() if path not in new or kind not in (None, new[path])]


def broken_tables(old, new):
    """The tables that lost or moved a column. Only CSV files, sheets and DataFrames have an order."""

    def kept(name, columns, now):
        ordered = name.endswith((".csv", ".to_frame()", ".blocks", ".tests")) or ".xlsx" in name
        return now[: len(columns)] == columns if ordered else set(columns) <= set(now)

    return {name: new.get(name) for name, columns in old.items() if not kept(name, columns, new.get(name, []))}
