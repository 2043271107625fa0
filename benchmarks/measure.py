"""Running a Python module in a process of its own, for its JSON, its time and its memory."""

import json
import re
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

ROOT = Path(__file__).resolve().parents[1]
SAMPLING = 0.05


class Fault(Exception):
    """A run crashed, hung, or gave an answer that the verifier rejects."""


def measure(*words: object, patience: float = 1800) -> dict[str, Any]:
    """What `python -m WORDS` prints, with `wall` seconds and peak `megabytes`, its child processes included."""
    ended, peaks = threading.Event(), [0]
    with tempfile.TemporaryFile() as errors:
        began = time.perf_counter()
        command = [sys.executable, "-m", *map(str, words)]
        with psutil.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=errors) as process:
            watcher = threading.Thread(target=_watch, args=(process, ended, peaks))
            watcher.start()
            try:
                printed = process.communicate(timeout=patience)[0]
                wall = time.perf_counter() - began
            except subprocess.TimeoutExpired:
                raise Fault(f"no answer in {patience:g} s") from None
            finally:
                ended.set()
                watcher.join()
                with suppress(psutil.NoSuchProcess):
                    process.kill()
        errors.seek(0)
        complaint = errors.read().decode(errors="replace").strip().splitlines()
    try:
        answer = json.loads(printed.splitlines()[-1])
    except (IndexError, ValueError):
        raise Fault(complaint[-1] if complaint else f"it ended with status {process.returncode}") from None
    return answer | {"wall": round(wall, 3), "megabytes": round(max(peaks) / 1e6)}


def _watch(process: psutil.Process, ended: threading.Event, peaks: list[int]) -> None:
    """Sample the family's resident memory. Linux also tells the main process's own peak between samples."""
    while not ended.wait(SAMPLING):
        with suppress(psutil.Error, OSError):
            peaks.append(sum(member.memory_info().rss for member in (process, *_own_children(process))))
            if own := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text()):
                peaks.append(1024 * int(own[1]))


def _own_children(process: psutil.Process) -> list[psutil.Process]:
    """Without those that are just being started, and still show their parent's memory as theirs."""
    command = process.cmdline()
    return [child for child in process.children(recursive=True) if child.cmdline() != command]
