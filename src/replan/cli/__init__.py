"""The `replan` command: flags in, a result out."""

import errno
import gc
import os
import sys
import traceback

from replan.cli.streams import guard_streams
from replan.model.errors import InputError
from replan.runtime.interrupts import on_stop_signals
from replan.runtime.stopwatch import is_work_left_behind

NO_PLAN, BAD_INPUT, FAULT, OUT_OF_MEMORY, INTERRUPTED = 1, 2, 3, 4, 130


def main() -> None:
    # Before a run there is nothing to save, and an exception could be lost inside the compiler.
    on_stop_signals(lambda: os._exit(INTERRUPTED))
    gc.set_threshold(200_000)  # Importing Numba makes many objects and no garbage.
    guard_streams()
    try:
        _run()
    except InputError as error:
        from replan.report.terminal import literal

        for line in str(error).split("\n"):
            print(f"Error: {literal(line).plain}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except SystemExit as ending:
        if is_work_left_behind() and isinstance(ending.code, int):
            sys.stderr.flush()
            os._exit(ending.code)
        raise
    except BaseException as error:  # A panic in Polars is no Exception.
        sys.exit(_report(error))
    finally:
        gc.freeze()  # Spares a last collection on the way out.


def _run() -> None:
    from replan.cli.app import app

    try:
        app(prog_name="replan")
    except SystemExit as ending:
        # Typer takes any broken pipe or early end of a file for the terminal's, and exits with 1.
        handled = ending.__context__
        for error in (handled, handled and handled.__cause__):
            if ending.code == 1 and isinstance(error, BrokenPipeError | EOFError):
                raise error from None
        raise
    finally:
        sys.stdout.flush()


def _report(error: BaseException) -> int:
    """Say what went wrong, and return the exit status."""
    if os.environ.get("REPLAN_TRACEBACK", "0") not in ("", "0"):
        traceback.print_exception(error)
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
        print("Error: out of memory. Try fewer --threads, a smaller problem or a larger machine.", file=sys.stderr)
        return OUT_OF_MEMORY
    cause = str(error).partition("\n")[0][:200]
    print(
        f"Error: a fault in replan, not in your input: {type(error).__name__}({cause!r}).\n"
        "Please report it, with what the same command prints when REPLAN_TRACEBACK=1 is set.",
        file=sys.stderr,
    )
    return FAULT
