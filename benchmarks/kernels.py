"""Fill replan's cache of kernels for these problem folders, so that no measured process has to compile."""

import sys

import replan
from replan.engine.warmup import warm_up

if __name__ == "__main__":
    for folder in sys.argv[1:]:
        try:
            warm_up(replan.read(folder), lambda: print("Compiling replan's kernels.", file=sys.stderr))
        except replan.InputError:
            continue  # Its runs will say why.
