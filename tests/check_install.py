"""Install replan as a user would, into a fresh environment outside the checkout, and run its demo and its app there.

The environment is of the Python that runs this script, which needs nothing but pip and git.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
import tomllib
import urllib.request
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def lowest_versions() -> list[str]:
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    return [dependency.replace(">=", "==") for dependency in dependencies]


def check(source: str, scratch: Path, pins: list[str]) -> None:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment |= {"REPLAN_CACHE_DIR": str(scratch / "kernels"), "PIP_DISABLE_PIP_VERSION_CHECK": "1"}

    def run(*words: object, status: int = 0, **more: str) -> str:
        command = list(map(str, words))
        done = subprocess.run(command, cwd=scratch, env=environment | more, capture_output=True, text=True)
        require(done.returncode == status, f"{' '.join(command)} failed:\n{done.stdout}{done.stderr}")
        return done.stderr if status else done.stdout

    venv.create(scratch / "venv", with_pip=True)
    python, command = (scratch / "venv" / "bin" / name for name in ("python", "replan"))
    if source == "wheel":
        run(python, "-m", "pip", "wheel", "--no-deps", ROOT)
    target = next(scratch.glob("*.whl")) if source == "wheel" else f"git+{ROOT.as_uri()}"
    run(python, "-m", "pip", "install", "--no-compile", target, *pins)

    package = Path(run(python, "-c", "import replan; print(replan.__file__)").strip()).parent
    require(package.is_relative_to(scratch), f"replan was imported from {package}")
    tracked = run("git", "-C", ROOT / "src" / "replan", "ls-files").splitlines()
    missing = [name for name in {"py.typed", *tracked} if not (package / name).is_file()]
    require(not missing, f"these files were not installed: {', '.join(missing)}")

    version = run(python, "-c", "from importlib.metadata import version; print(version('replan'))")
    require(run(command, "--version") == f"replan {version}", "--version differs from the package's version")
    completed = run(command, _REPLAN_COMPLETE="complete_bash", COMP_WORDS="replan so", COMP_CWORD="1")
    require(completed.split() == ["solve"], f"the shell would complete `replan so` with {completed!r}")
    require("of the best possible profit" in run(command, "demo"), "the demo printed no result")
    require("Missing argument" in run(command, "solve", status=2), "a missing argument went unnoticed")
    check_app(command, scratch, environment)
    if pins:  # The libraries that the demo does not use.
        problem = ROOT / "tests" / "fixtures" / "format1" / "week.xlsx"
        run(command, "solve", problem, "--out", "plan.xlsx", "--report", "plan.html")
        run(command, "check", problem, "plan.xlsx")
    print(f"replan {version.strip()} installs from the {source} and runs on Python {sys.version.split()[0]}")


def check_app(command: Path, scratch: Path, environment: dict[str, str]) -> None:
    """The demo has compiled what its sample needs."""
    words = [command, "open", "wednesday", "--port", "0", "--no-browser"]
    with subprocess.Popen(words, cwd=scratch, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            root, _, token = server.stdout.readline().strip().partition("?token=")
            require(bool(token), "replan open printed no address")
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            direct.addheaders = [("Authorization", f"Bearer {token}")]

            def fetch(path: str) -> bytes:
                with direct.open(root + path, timeout=120) as answer:
                    return answer.read()

            linked = re.findall(r'(?:src|href)="(.+?)"', fetch("").decode())
            require(len(linked) > 10 and all(map(fetch, linked)), "the app's page lacks some of its files")
            require("/api/v1/planners" in json.loads(fetch("openapi.json"))["paths"], "the schema has no routes")
            deadline = time.monotonic() + 120
            while not json.loads(fetch("api/v1/planners")):
                require(time.monotonic() < deadline, "the app made no plan of its sample")
                time.sleep(0.2)
            require(json.loads(fetch("api/v1/planners/wednesday/versions/1"))["profit"] > 0, "the plan is empty")
        finally:
            server.terminate()


def require(holds: bool, complaint: str) -> None:
    if not holds:
        raise SystemExit(complaint)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--git", action="store_true", help="install the last commit by its git URL, not a wheel")
    parser.add_argument("--lowest", action="store_true", help="with the lowest versions that pyproject.toml allows")
    flags = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        check("git URL" if flags.git else "wheel", Path(folder).resolve(), lowest_versions() if flags.lowest else [])
