"""The `compile` command."""

import os
from typing import Annotated

from typer import Argument

from replan.model.errors import InputError


def compile(
    kinds: Annotated[
        list[str] | None,
        Argument(
            metavar="[KIND]...",
            help="Any of schedule, sequence (schedules with order), assign, select, cover, tree.  [default: all]",
        ),
    ] = None,
) -> None:
    """Fill the cache, so that no later run has to compile."""
    from replan.engine.compiling import FAMILIES, compile_kinds
    from replan.runtime.cores import usable_cores
    from replan.runtime.jit import cache_root

    if unknown := [kind for kind in kinds or () if kind not in FAMILIES]:
        raise InputError(f"there is no kind {unknown[0]!r}; the kinds are {', '.join(FAMILIES)}")
    try:
        (folder := cache_root()).mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError) as error:
        raise InputError(f"the cache cannot be made ({error}); set REPLAN_CACHE_DIR to another folder") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"{folder}: the cache cannot be written; set REPLAN_CACHE_DIR to another folder")
    compile_kinds(
        list(dict.fromkeys(kinds or FAMILIES)), usable_cores(), lambda kind: print(f"{kind} is ready.", flush=True)
    )
    print(f"The cache is in {folder}.")
