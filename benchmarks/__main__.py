"""`python -m benchmarks [score]` scores installs of replan, and `python -m benchmarks peers` runs it beside others."""

import sys

from benchmarks import sections
from benchmarks.score import command

COMMANDS = {"score": command.main, "peers": sections.main}

if __name__ == "__main__":
    words = sys.argv[1:]
    name = words.pop(0) if words and words[0] in COMMANDS else "score"
    sys.exit(COMMANDS[name](words))
