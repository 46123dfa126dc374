"""The command line. Commands import what they need as they run, so that --help is instant."""

import atexit
import gc
import io
import logging
import os
import sys
from typing import Annotated

import typer

from flows.cli import at_command, event_command, fit_command, flow_commands, options, store_commands, storm_command
from flows.process_tuning import tune_process
from pipeline._version import __version__
from pipeline.errors import PipelineError, describe

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for _command in (
    flow_commands.demo,
    flow_commands.run,
    flow_commands.refresh,
    at_command.at,
    storm_command.storm,
    event_command.event,
    store_commands.ingest,
    store_commands.stations,
    store_commands.export,
    fit_command.fit,
    flow_commands.reproduce,
    flow_commands.serve,
):
    app.command()(_command)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"inmet-extremes {__version__}")
        raise typer.Exit


@app.callback()
def _before(
    context: typer.Context,
    workspace: options.WorkspaceOption = None,
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Return levels of weather extremes from the station data of INMET, Brazil's weather service."""
    context.obj = workspace


def main() -> None:
    if sys.getfilesystemencoding() == "ascii" and os.environ.get("PYTHONUTF8") != "1":
        # Under such a locale, a path with accents reaches the libraries as broken text. Windows never has one.
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | {"PYTHONUTF8": "1"})
    tune_process()
    debugging = bool(os.environ.get("INMET_EXTREMES_DEBUG"))
    if not debugging:  # The logs still go to the Prefect server.
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
        logging.raiseExceptions = False  # Nor is a log line that could not be sent worth a word.
    for library in ("OPENBLAS", "OMP", "MKL"):  # The matrices are tiny, and the cores go to whole stations.
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A console that lacks a letter shows "?" and goes on.
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="inmet-extremes")
    except Exception as error:
        if debugging:
            raise
        hint = "" if isinstance(error, PipelineError | OSError) else "; set INMET_EXTREMES_DEBUG=1 for the details"
        sys.exit(f"Error: {describe(error)}{hint}")
    finally:
        atexit.register(gc.freeze)  # Spares the exit a search of every loaded library for garbage.
