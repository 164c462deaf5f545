"""The `synth` command: arguments in, text out. Private, but for the entry point."""

from __future__ import annotations

import gc
import io
import os
import signal
import sys
import warnings

import click

from synth.base._errors import InputError, InternalError, SynthWarning, unexpected
from synth.cli import _output
from synth.cli._group import cli

__all__ = ["main"]


def main() -> None:
    """Every way out has its exit code, and none shows a traceback."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # starting its threads is slow, and nothing here needs them
    gc.disable()  # the large structures hold no cycles, and walking them would cost a third of the time
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    warnings.simplefilter("always", SynthWarning)
    warnings.showwarning = lambda message, category, *_, **__: (
        _output.warn(str(message)) if category is SynthWarning else None
    )
    sys.unraisablehook = _keep_interrupts
    try:
        code = _run()
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        code = _output.BROKEN_PIPE
    except OSError as error:
        click.echo(f"error: cannot write the answer: {error.strerror}", err=True)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        code = _output.BAD_INPUT
    sys.stderr.flush()
    os._exit(code)  # every file is closed by now, and unloading the solvers takes longer than a small solve


def _keep_interrupts(lost: sys.UnraisableHookArgs) -> None:
    """Python drops a Ctrl-C that lands in a finaliser, and the solvers have many. It is raised again a moment later."""
    if lost.exc_type is KeyboardInterrupt and os.name == "posix":
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        signal.setitimer(signal.ITIMER_REAL, 0.01)


def _run() -> int:
    """Not `cli.main`, which turns a broken pipe and Ctrl-C into exit code 1."""
    if instruction := os.environ.get("_SYNTH_COMPLETE"):
        from click.shell_completion import shell_complete

        return shell_complete(cli, {}, "synth", "_SYNTH_COMPLETE", instruction)
    try:
        with cli.make_context("synth", sys.argv[1:]) as context:
            return int(cli.invoke(context) or 0)
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.ClickException as error:
        error.show()
        return _output.fail(error.format_message(), _output.BAD_INPUT, shown=True)
    except InputError as error:
        return _output.fail(str(error), _output.BAD_INPUT)
    except KeyboardInterrupt:
        return _output.fail("interrupted", _output.INTERRUPTED)
    except MemoryError:
        return _output.fail("the memory ran out", _output.UNKNOWN)
    except BrokenPipeError:
        raise
    except Exception as error:
        if os.environ.get("SYNTH_TRACEBACK"):
            sys.excepthook(type(error), error, error.__traceback__)
        fault = error if isinstance(error, InternalError) else unexpected(error)
        return _output.fail(f"{fault}. This is a fault in pomdp-synth; please report it with your input", _output.FAULT)
