"""A synthetic rota of a ward, in the shape of its own sheet."""

from datetime import date, timedelta

from replan.samples import Rows, Sample

FIRST, DAYS, NURSES = date(2027, 3, 1), 14, 12
CYCLES = {"yes": "NNN...EELL..", "no": "EEELL..EELL."}
"""By whether a nurse does nights. Each begins at another point of the cycle."""
LEAVE = {3: range(7, 12), 8: range(2, 4)}


def make() -> Sample:
    days, sheet = [str(FIRST + timedelta(day)) for day in range(DAYS)], []
    for number in range(1, NURSES + 1):
        nights = "yes" if number <= 4 else "no"
        cycle, offset = CYCLES[nights], 3 * number if nights == "yes" else 3 * number // 2
        codes = [cycle[(day + offset) % len(cycle)].strip(".") or None for day in range(DAYS)]
        codes = ["AL" if day in LEAVE.get(number, ()) and code != "N" else code for day, code in enumerate(codes)]
        sheet.append({"Name": f"nurse-{number:02}", "Nights": nights, **dict(zip(days, codes))})
    rules: Rows = [
        {"rule": "no early after a late", "where": "shift=L; next.shift=E", "per": "resource", "max": None},
        {"rule": "rest after nights", "where": "shift=N; next.shift=E|L", "per": "resource", "max": None},
        {"rule": "at most five days in a row", "where": None, "per": "resource|days(6)", "max": 5},
        {"rule": "only some do nights", "where": "shift=N; resource.nights!=yes", "per": None, "max": None},
    ]
    return Sample(
        story="A synthetic rota: twelve nurses work earlies, lates and nights for two weeks.",
        before={"options": sheet, "rules": rules},
        disturbance="nurse-04 is sick from Monday 1 March to Wednesday 3 March.",
        events=[{"event": "close", "where": "resource=nurse-04", "start": days[0], "end": days[2], "note": "sick"}],
        flags={"rota": True, "off": "AL"},
    )
