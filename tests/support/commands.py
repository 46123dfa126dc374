"""The command line in a process of its own."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    code: int
    out: str
    err: str

    @property
    def text(self):
        return self.out + self.err


def without_prefect():
    """The environment of a user who has no Prefect server."""
    hidden = ("PREFECT_API_URL", "PREFECT_HOME", "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL")
    return {name: value for name, value in os.environ.items() if name not in hidden}


def start(folder, *arguments, own_server=False, python=(), variables=()):
    return subprocess.Popen(
        [sys.executable, *python, "-m", "flows", *map(str, arguments)],
        cwd=folder,
        env=(without_prefect() if own_server else os.environ) | dict(variables),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        errors="replace",
    )


def finish(process):
    out, err = process.communicate(timeout=400)
    return Result(process.returncode, out, err)


def wait_for(condition, seconds=240, pause=0.05):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(pause)
    return found
