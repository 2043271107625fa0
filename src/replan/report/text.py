"""Any outcome as lines of text: its warnings, its summary, and its other notes."""

from typing import Any

from replan.model.description import DescriptionData
from replan.model.explanation import ExplanationData
from replan.model.frontier import FrontierData
from replan.model.result import ResultData, VerdictData
from replan.report import summary
from replan.report.description import description_lines
from replan.report.wording import visible

Outcome = ResultData | VerdictData | FrontierData[Any] | ExplanationData | DescriptionData


def as_text(outcome: Outcome) -> str:
    return "\n".join(map(visible, [*warning_lines(outcome.warnings), *summary_lines(outcome)]))


def warning_lines(warnings: list[str]) -> list[str]:
    return [f"Warning: {warning}" for warning in warnings]


def other_notes(outcome: Outcome) -> list[str]:
    return [note for note in outcome.notes if note not in outcome.warnings]


def summary_lines(outcome: Outcome) -> list[str]:
    """The headline, and what follows it."""
    if isinstance(outcome, ResultData):
        lines = summary.result_lines(outcome)
    elif isinstance(outcome, VerdictData):
        lines = summary.verdict_lines(outcome)
    elif isinstance(outcome, FrontierData):
        lines = summary.frontier_lines(outcome)
    elif isinstance(outcome, ExplanationData):
        lines = summary.explanation_lines(outcome)
    else:
        lines = description_lines(outcome)
    return lines + other_notes(outcome)
