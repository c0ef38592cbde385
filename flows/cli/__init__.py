"""The `almanac` command."""

import importlib
import io
import logging
import os
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from flows.cli.common import WorkspaceOption, say
from schemas.errors import AlmanacError, InputError
from tasks.runtime.garbage import collect_seldom

__all__ = ["main"]

_COMMANDS = (
    *("demo", "init", "settings", "check", "ingest", "withdraw"),
    *("run", "backfill", "what_if", "serve", "verify", "prune"),
    *("show", "sql", "explain", "schedule"),
    *("earnings", "optimize", "plan_funding", "forecast", "stress", "oprisk", "pension"),
    *("screen", "backtest"),
)
"""Each is a function of that name, in a module of that name."""


class _Commands(TyperGroup):
    """Turns errors that a user can act on into a message and an exit code."""

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except (AlmanacError, OSError) as error:
            say(f"Error: {error}")
            raise typer.Exit(2 if isinstance(error, InputError) else 1) from None


class _Progress(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr)


app = typer.Typer(
    cls=_Commands,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"max_content_width": 100, "help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from tasks.store.provenance import code_version

        print(code_version())
        raise typer.Exit


@app.callback()
def _almanac(
    context: typer.Context,
    workspace: WorkspaceOption = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the code version.")
    ] = False,
) -> None:
    """Asset-liability management, from a bank's raw files to its committee's report."""
    if workspace:
        os.environ["ALMANAC_WORKSPACE"] = str(workspace)
    for name in ("flows", "tasks"):
        logger = logging.getLogger(name)
        logger.setLevel(logging.INFO)
        if not any(isinstance(handler, _Progress) for handler in logger.handlers):
            logger.addHandler(_Progress())


for _name in _COMMANDS:
    app.command()(getattr(importlib.import_module(f"flows.cli.{_name}"), _name))


def main() -> None:
    collect_seldom()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # Cron's locale may not spell a product's name.
    logging.raiseExceptions = False  # Or each line that Prefect's server misses is a traceback.
    try:
        app(prog_name="almanac")
    except SystemExit as done:
        if "prefect" in sys.modules:
            from tasks.runtime.servers import leave_if_prefect_dies

            leave_if_prefect_dies(int(done.code or 0))
        raise
