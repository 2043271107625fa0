"""Quality against time: one panel for each row of the race."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from benchmarks import judge
from benchmarks.judge import Runs

EARLIEST = 0.05
"""The left edge, in seconds. A warm start is drawn from here."""
COLOURS = ("#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")


def draw(rows: dict[str, Runs], path: Path) -> None:
    across = min(len(rows), 3)
    down = -(-len(rows) // across)
    figure = Figure(figsize=(max(4 * across, 7), 2.7 * down + 0.8), layout="constrained")
    peers = sorted({run["solver"] for runs in rows.values() for run in runs.values()} - {"replan"})
    colours = {peer: COLOURS[number % len(COLOURS)] for number, peer in enumerate(peers)}
    legend = {}
    for number, (label, runs) in enumerate(rows.items(), 1):
        panel = figure.add_subplot(down, across, number)
        panel.set_title(label, fontsize=10, parse_math=False)
        _panel(panel, runs, colours)
        legend |= {name: handle for handle, name in zip(*panel.get_legend_handles_labels())}
    figure.supylabel("profit below the best bound", fontsize=10)
    names = sorted(legend)
    figure.legend([legend[name] for name in names], names, loc="outside upper center", ncols=3, frameon=False)
    figure.supxlabel("seconds of solving", fontsize=10)
    figure.savefig(path, dpi=110)


def _panel(panel: Axes, runs: Runs, colours: dict[str, str]) -> None:
    bound = min((run["bound"] for run in runs.values() if run.get("bound") is not None), default=None)
    if bound is None:
        return

    def loss(profit: float) -> float:
        return 100 * max(bound - profit, 0) / (max(abs(bound), abs(profit)) or 1)

    for peer in judge.planned(runs, ours=False):
        steps = [*peer["incumbents"], (peer["seconds"], peer["profit"])]
        times, losses = [max(moment, EARLIEST) for moment, _ in steps], [loss(profit) for _, profit in steps]
        look = {"color": colours[peer["solver"]], "linestyle": "-" if peer["run"].endswith("warm") else ":"}
        panel.step(times, losses, where="post", marker=".", markevery=[-1], label=peer["run"], **look)
    ours = [run for run in judge.timed(runs) if run["profit"] is not None]
    times, losses = [max(run["seconds"], EARLIEST) for run in ours], [loss(run["profit"]) for run in ours]
    panel.plot(times, losses, "o", color="#d55e00", label="replan, one run for each limit", zorder=3)
    panel.set_xscale("log")
    panel.set_yscale("symlog", linthresh=0.01, linscale=0.5)
    panel.set(xlim=(EARLIEST, None), ylim=(-0.003, 150), yticks=[0, 0.01, 0.1, 1, 10, 100])
    panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    panel.xaxis.set_minor_formatter(FuncFormatter(lambda *_: ""))
    panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}%"))
    panel.grid(alpha=0.25)
