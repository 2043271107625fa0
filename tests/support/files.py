"""Writing small problems as files, and comparing what is read from them."""

import openpyxl

from replan.tables.problems.plans import read_plan


def write(folder, **tables):
    """Each table as a CSV file of this text or these bytes."""
    folder.mkdir(exist_ok=True)
    for name, text in tables.items():
        (folder / f"{name}.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def workbook(path, **sheets):
    """Each sheet from a list of rows, saved by another library than the product's."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def meaning(problem, plan=None):
    """All that the solver sees of a problem and an old plan."""
    seen = [
        problem.kind,
        problem.items.names,
        problem.resources,
        [(b.limit, b.weight.tolist()) for b in problem.budgets],
    ]
    arrays = [problem.items.required, problem.options.item, problem.options.resource, problem.options.profit]
    if timing := problem.timing:
        arrays += [
            timing.start,
            timing.end,
            timing.duration,
            timing.hours_resource,
            timing.hours_start,
            timing.hours_end,
        ]
    if sizing := problem.sizing:
        arrays += [sizing.size, sizing.capacity]
    if cover := problem.coverage:
        arrays += [cover.profit, cover.item, cover.element]
    if plan is not None:
        entries = read_plan(problem, plan, "the old plan", old=True)
        arrays += [entries.item, entries.resource, entries.start]
    return seen + [array.tolist() for array in (*arrays, problem.conflicts)]
