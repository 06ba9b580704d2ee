"""The command line: one thin module per command. Heavy imports wait until a command runs."""

import gc
import logging
import os
import sys
import warnings
from typing import Any

import click

from rudikpy.cli.align import align
from rudikpy.cli.audit import audit
from rudikpy.cli.cache import cache
from rudikpy.cli.check import check
from rudikpy.cli.completeness import completeness
from rudikpy.cli.errors import errors
from rudikpy.cli.evaluate import evaluate
from rudikpy.cli.export import export
from rudikpy.cli.fix import fix
from rudikpy.cli.inspect import inspect
from rudikpy.cli.keys import keys
from rudikpy.cli.link import link
from rudikpy.cli.mine import mine
from rudikpy.cli.output import EXIT_FAILED, EXIT_INTERRUPTED, EXIT_PARTIAL, EXIT_WRONG_USAGE, tell
from rudikpy.cli.predict import predict
from rudikpy.cli.refine import refine
from rudikpy.cli.score import score
from rudikpy.cli.serve import serve
from rudikpy.cli.text import text
from rudikpy.cli.translate import translate
from rudikpy.cli.vet import vet
from rudikpy.errors import BudgetError, IgnoredSettingWarning, RudikpyError, UsageError, without_password
from rudikpy.process import collect_seldom, import_lightgbm_alone
from rudikpy.version import VERSION


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", IgnoredSettingWarning)
                warnings.showwarning = lambda message, *_, **__: tell(f"Warning: {message}")
                return super().invoke(ctx)
        except click.UsageError as error:
            if (masked := without_password(error.format_message())) != error.format_message():
                raise click.UsageError(masked, error.ctx) from None
            raise
        except RudikpyError as error:
            tell(f"Error: {without_password(str(error))}")
            ctx.exit(
                EXIT_WRONG_USAGE
                if isinstance(error, UsageError)
                else EXIT_PARTIAL
                if isinstance(error, BudgetError)
                else EXIT_FAILED
            )
        except KeyboardInterrupt:
            tell("Interrupted. The same command resumes from the cache; for a very large endpoint, add --cache-days 1.")
            ctx.exit(EXIT_INTERRUPTED)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_Commands,
    commands=[
        audit,
        vet,
        fix,
        mine,
        score,
        errors,
        predict,
        check,
        completeness,
        refine,
        keys,
        link,
        align,
        translate,
        text,
        evaluate,
        export,
        inspect,
        serve,
        cache,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(VERSION, prog_name="rudikpy")
def rudikpy() -> None:
    """Find what is wrong and what is missing in a knowledge graph.

    A SOURCE is a SPARQL endpoint's URL, files or a folder, a preset (dbpedia, wikidata, yago), or `demo`, a
    synthetic sample.
    """
    estimates = logging.getLogger("rudikpy.plan")
    estimates.handlers = [_ToStandardError()]
    estimates.propagate = False
    estimates.setLevel(logging.INFO)


def main() -> None:
    # Our arrays are small, and starting a pool of BLAS threads is a good part of numpy's import time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    collect_seldom()
    import_lightgbm_alone()
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        rudikpy()
    finally:
        # Spares the last collection, which goes through every module. PyTorch's bindings would report that as leaks.
        if "torch" not in sys.modules:
            gc.freeze()
