"""The command group, and the one place where errors become messages and exit codes."""

import atexit
import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

import click

from and_or import (
    AndOrError,
    AndOrWarning,
    InputError,
    LimitError,
    Status,
    UnsupportedError,
    __version__,
)
from and_or.base.output import inputs_protected
from and_or.translators.formats import FORMATS, either

from .assemble import assemble
from .compare import compare, report
from .convert import convert
from .draw import draw
from .example import example
from .info import info
from .perceive import perceive
from .printing import print_json
from .run import run
from .schedule import schedule
from .solve import solve
from .tamp import tamp
from .validate import validate


@contextmanager
def _dying_of_closed_output() -> Iterator[None]:
    """SIGPIPE is ignored until then, or a dropped link to a cluster would end us without a word."""
    try:
        yield
    except BrokenPipeError:
        if hasattr(signal, "SIGPIPE"):
            signal.signal(signal.SIGPIPE, signal.SIG_DFL)
            signal.raise_signal(signal.SIGPIPE)
        raise


class _Commands(click.Group):
    """Left to click, `andor solve ... | head` would exit as if there were no plan."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _dying_of_closed_output():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        with _dying_of_closed_output():
            return super().invoke(ctx)


def _show_version(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not ctx.resilient_parsing:
        from and_or.kernels.loading import are_compiled

        slow = "Python, which is slower; install with a C compiler to compile them"
        click.echo(f"andor, version {__version__}")
        click.echo(f"kernels: {'compiled' if are_compiled() else slow}")
        ctx.exit()


@click.group(
    cls=_Commands,
    commands=[
        solve,
        convert,
        validate,
        info,
        draw,
        compare,
        report,
        run,
        schedule,
        assemble,
        tamp,
        perceive,
        example,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.option(
    "--version",
    is_flag=True,
    expose_value=False,
    is_eager=True,
    callback=_show_version,
    help="Show the version, and whether the kernels are compiled.",
)
def andor() -> None:
    """Solve and translate AND/OR graphs, PDDL and HDDL.

    MODEL is a graph in {graphs}, or a PDDL or HDDL domain followed by its problem. To begin:

    \b
      andor example table -o table.yaml
      andor solve table.yaml

    Exit codes: 0 done; 1 no plan, or an invalid one; 2 bad input or usage; 3 a limit was hit or a
    planner failed.
    """


_GRAPHS = (format for format in FORMATS if format.kind == "graph" and not format.is_keyed)
andor.help = str(andor.help).format(graphs=either(_GRAPHS))


def main(argv: Sequence[str] | None = None) -> NoReturn:
    """Run the ``andor`` command, by default with the program's arguments, and exit."""
    atexit.register(gc.freeze)  # or Python would first look through all that a search has left
    args = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # SIGTERM then unwinds as Ctrl-C does, which removes drafts and temporary folders.
    handler = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        with warnings.catch_warnings(), inputs_protected(), _dying_of_closed_output():
            warnings.simplefilter("always", AndOrWarning)
            warnings.showwarning = lambda text, *_, **__: click.echo(f"warning: {text}", err=True)
            sys.exit(_run(args))
    finally:
        signal.signal(signal.SIGTERM, handler)


def _run(args: list[str]) -> int:
    as_json = "--json" in args
    try:
        return int(andor.main(args, prog_name="andor", standalone_mode=False) or 0)
    except click.Abort:
        return 128 + signal.SIGINT
    except click.ClickException as error:
        error.show()
        _report_json(InputError(error.format_message()), Status.ERROR, as_json)
        return 2
    except UnsupportedError as error:
        return _fail(error, Status.UNSUPPORTED, 2, as_json)
    except AndOrError as error:
        return _fail(error, Status.ERROR, 3 if isinstance(error, LimitError) else 2, as_json)
    except MemoryError:
        return _fail(LimitError("out of memory"), Status.OUT_OF_MEMORY, 3, as_json)
    except OSError as error:
        return _fail(AndOrError(str(error)), Status.ERROR, 3, as_json)
    except Exception as error:
        if os.environ.get("ANDOR_TRACEBACK"):
            raise
        bug = AndOrError(f"internal error: {error!r}", "set ANDOR_TRACEBACK=1 and report it")
        return _fail(bug, Status.ERROR, 3, as_json)


def _fail(error: AndOrError, status: Status, code: int, as_json: bool) -> int:
    click.echo(f"{'unsupported' if status is Status.UNSUPPORTED else 'error'}: {error}", err=True)
    _report_json(error, status, as_json)
    return code


def _report_json(error: AndOrError, status: Status, as_json: bool) -> None:
    if as_json:
        fields = {"message": str(error), "file": error.file, "line": error.line}
        print_json("error", {"status": status, "cost": None, **fields})
