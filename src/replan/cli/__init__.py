"""The `replan` command: flags in, a result out."""

import gc
import os
import sys

from replan.model.errors import InputError
from replan.runtime.interrupts import on_stop_signals

INTERRUPTED = 130


def main() -> None:
    # Before a run there is nothing to save, and an exception could be lost inside the compiler.
    on_stop_signals(lambda: os._exit(INTERRUPTED))
    gc.set_threshold(200_000)  # Importing Numba makes many objects and no garbage.
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    from replan.cli.app import app

    try:
        app(prog_name="replan")
    except InputError as error:
        from replan.report.terminal import literal

        for line in str(error).split("\n"):
            print(f"Error: {literal(line).plain}", file=sys.stderr)
        sys.exit(2)
    finally:
        gc.freeze()  # Spares a last collection on the way out.
