"""The examples in a page of the manual."""

import re
import shlex
from pathlib import Path

import typer

from flows.cli import app

ROOT = Path(__file__).parents[2]


def blocks(page, kind):
    return re.findall(rf"^```{kind}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def commands(page):
    """Each command's words, after the program's name."""
    return [shlex.split(line) for line in re.findall(r"inmet-extremes (.*)", "".join(blocks(page, "sh")))]


def parsed(name, *arguments):
    """A command's parameters, without running it. A wrong option raises."""
    return typer.main.get_command(app).commands[name].make_context(name, list(arguments)).params
