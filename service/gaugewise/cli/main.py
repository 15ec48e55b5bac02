"""The commands. Each imports what it needs when it runs, so that the others start quickly."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Annotated

import typer

from gaugewise.cli.criteria import criteria
from gaugewise.cli.database import backup, command_settings, migrate, purge
from gaugewise.cli.evaluate import evaluate
from gaugewise.cli.exits import run_and_exit
from gaugewise.cli.gauges import gauges
from gaugewise.cli.keys import keys
from gaugewise.cli.validate import validate
from gaugewise.runtime.child import STOP_SIGNALS
from gaugewise.runtime.processes import use_one_blas_thread
from gaugewise.settings import Settings
from gaugewise.version import __version__

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
_WORKERS = "How many short analyses, and how many long ones, run at once."


def _show_version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Can this gauge, and the people who use it, be trusted?

    Settings are GAUGEWISE_* environment variables, such as GAUGEWISE_DATABASE_URL.
    """


app.command()(evaluate)
app.add_typer(keys, name="keys")
app.command()(migrate)
app.command()(backup)
app.command()(purge)
app.command()(validate)
app.add_typer(criteria, name="criteria")
app.add_typer(gauges, name="gauges")


@app.command()
def serve(
    host: Annotated[str, typer.Option(help="Beyond loopback it needs API keys.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8000,
    workers: Annotated[int, typer.Option(min=0, help=f"{_WORKERS} 0 is the API alone.")] = 2,
) -> None:
    """Migrate the database, then run the API and its workers."""
    with _service_process() as settings:
        from gaugewise.api import server

        server.serve(settings, host, port, workers)


@app.command()
def worker(workers: Annotated[int, typer.Option(min=1, help=_WORKERS)] = 2) -> None:
    """Run workers without the API."""
    with _service_process() as settings:
        from gaugewise.services import operations

        operations.work(settings, workers)


@app.command()
def warm() -> None:
    """Compile the numerical kernels now, so that workers start quickly."""
    from gaugewise.methods.warm import warm as compile_kernels

    compile_kernels()


@contextmanager
def _service_process() -> Iterator[Settings]:
    """SIGTERM, Ctrl-C and Ctrl-Break end the block, and the process then exits with 0."""
    settings = command_settings()
    for number in STOP_SIGNALS:
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        yield settings
    # The job engine's threads may be waiting for a database that is gone.
    sys.stderr.flush()
    os._exit(0)


def main() -> None:
    """Run the command line."""
    use_one_blas_thread()
    # Click would expand * ? [ ] and %NAME% in Windows' arguments, and so name another file.
    run_and_exit(lambda: app(prog_name="gaugewise", windows_expand_args=False))
