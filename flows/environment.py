"""The environment variables of this process and of those that it starts."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def environment(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def same_code() -> dict[str, str]:
    """The variables under which a Python process imports this very code, whatever folder it starts in."""
    root = Path(__file__).resolve().parents[1]
    # Installed packages are found anyway, and must not come before the standard library.
    checkout = [] if root.name.endswith("-packages") else [str(root)]
    given = [str(Path(entry).resolve()) for entry in os.environ.get("PYTHONPATH", "").split(os.pathsep) if entry]
    return {"PYTHONSAFEPATH": "1", "PYTHONPATH": os.pathsep.join(dict.fromkeys([*checkout, *given]))}
