"""`--help` in titled groups, with the common flags first."""

from typing import Any

from typer.core import TyperCommand

GROUPS = {
    "Common": "from keep max-change change-price points budget out save time-limit gap",
    "The app": "port host public-url no-browser",
    "What happened": "events close cancel set pin actual missed",
    "A planner": "accept note fresh",
    "A day under way": "now notice leeway shift-cost change-by turnover",
    "Order": "precedences setups job operation after pause",
    "Output": "report changes write-back notices notices-by steps json quiet verbose",
    "Your own columns": "column fill unit ignore where minimise free number-rows strict settings",
    "Other shapes of table": "rota off eligible copies all-uses grid choices score kind spanning format",
    "Tables from elsewhere": "resources budgets conflicts rules elements covers",
    "Dates and numbers": "date-order time-zone end-inclusive end-exclusive decimal encoding",
    "The search": "seed threads method epsilon oracle cluster",
}
OTHERS = "Other"


class WithGroupedHelp(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows = {param.opts[0]: row for param in self.get_params(ctx) if (row := param.get_help_record(ctx))}
        groups = {"Arguments": [name for name in rows if not name.startswith("-")]}
        groups |= {title: [f"--{name}" for name in names.split()] for title, names in GROUPS.items()}
        for title, names in (groups | {OTHERS: list(rows)}).items():
            if own := [rows.pop(name) for name in names if name in rows]:
                with formatter.section(title):
                    formatter.write_dl(own)
