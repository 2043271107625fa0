"""Calendars as problems, as old plans and as output."""

import icalendar
import pytest

import replan
from replan import InputError
from replan.results.exports import calendar_of, notices_of
from replan.tables.problems.plans import own_plan

BERLIN = "DTSTART;TZID=Europe/Berlin:20270322T090000\nDURATION:PT1H"
SERIES = f"UID:s\nSUMMARY:Stand-up\nLOCATION:A\n{BERLIN}\nRRULE:FREQ=WEEKLY;COUNT=3\nSEQUENCE:4"


def saved(tmp_path, *events, name="week.ics"):
    body = "".join(f"BEGIN:VEVENT\n{event}\nEND:VEVENT\n" for event in events)
    (tmp_path / name).write_bytes(f"BEGIN:VCALENDAR\nVERSION:2.0\n{body}END:VCALENDAR\n".replace("\n", "\r\n").encode())
    return tmp_path / name


def slots(problem):
    return problem.source.cells.select("item", "start", "end").rows()


def events(data):
    found = icalendar.Calendar.from_ical(data).walk("VEVENT")
    return {(str(e["UID"]), e["RECURRENCE-ID"].dt.day if "RECURRENCE-ID" in e else None): e for e in found}


def test_a_series_keeps_its_time_on_the_wall_and_its_exceptions(tmp_path):
    series = SERIES.replace("COUNT=3", "UNTIL=20270419T070000Z") + "\nEXDATE:20270405T070000Z"
    later = "UID:s\nRECURRENCE-ID:20270412T070000Z\nDTSTART:20270413T100000Z\nDTEND:20270413T103000Z\nLOCATION:B"
    off = "UID:s\nRECURRENCE-ID;TZID=Europe/Berlin:20270419T090000\nSTATUS:CANCELLED"
    assert slots(replan.read(saved(tmp_path, series, later, off))) == [
        ("s#20270322T090000", "2027-03-22T09:00:00+01:00", "2027-03-22T10:00:00+01:00"),
        ("s#20270329T090000", "2027-03-29T09:00:00+02:00", "2027-03-29T10:00:00+02:00"),
        ("s#20270412T090000", "2027-04-13T12:00:00+02:00", "2027-04-13T12:30:00+02:00"),
    ]


def test_an_endless_series_is_cut_with_a_note(tmp_path):
    problem = replan.read(saved(tmp_path, SERIES.replace(";COUNT=3", "")))
    assert len(problem.items.names) == 53 and any("without end" in note for note in problem.notes)


def test_days_floating_times_folded_lines_and_attendees(tmp_path):
    day = "UID:d\nDTSTART;VALUE=DATE:20270301\nLOCATION:Hall\\, ea\n st"
    people = "ATTENDEE:mailto:A@example.org\nATTENDEE;PARTSTAT=DECLINED:mailto:b@example.org"
    talk = f"UID:t\nDTSTART:20270302T090000\nDTEND:20270302T100000\nLOCATION:B\n{people}"
    reminder = "UID:r\nDTSTART:20270302T090000"
    problem = replan.read(saved(tmp_path, day, talk, talk.replace("UID:t", "UID:u").replace(":B", ":C"), reminder))
    assert slots(problem)[0] == ("d", "2027-03-01T00:00:00", "2027-03-02T00:00:00")
    assert problem.resources == ["Hall, east", "B", "C"] and problem.uses.names == ["a@example.org"]
    assert len(replan.solve(problem).plan) == 2 and not problem.warnings


def test_only_what_moves_is_revised(tmp_path):
    other = f"UID:o\nLOCATION:B\nDESCRIPTION:keep me\n{BERLIN}"
    rooms = [{"resource": "A", "start": "2027-03-22 00:00", "end": "2027-03-30 00:00"}, {"resource": "B"}]
    problem = replan.read(path := saved(tmp_path, SERIES, other), resources=rooms, free="resource")
    result = replan.update(problem, own_plan(problem))
    result.write_back(tmp_path / "new.ics")
    found = events((tmp_path / "new.ics").read_bytes())
    assert {key: (event.get("SEQUENCE"), event["LOCATION"]) for key, event in found.items()} == {
        ("s", None): (4, "A"),
        ("o", None): (None, "B"),
        ("s", 5): (5, "B"),
    }
    assert found["o", None]["DESCRIPTION"] == "keep me" and "RRULE" not in found["s", 5]
    assert replan.check(problem, tmp_path / "new.ics", result.plan).change == 0
    assert replan.check(problem, tmp_path / "new.ics", path).change == 1
    assert events(calendar_of(result._scene, {"s#20270405T090000": 3}))["s", 5]["SEQUENCE"] == 7
    assert b"- New: Stand-up on Monday 5 April 2027 from 09:00 to 10:00." in notices_of(result._scene)["B.txt"]


@pytest.mark.parametrize("zone", [None, "America/New_York"])
@pytest.mark.wide
def test_sequence_rises_with_each_move_of_a_written_calendar(tmp_path, zone):
    def problem(hour, items="ab"):
        options = [{"item": f"{name};x,\nEND:VEVENT", "duration": 60, "resource": name} for name in items]
        hours = [
            {"resource": r, "start": f"2027-03-01 {h}:00", "end": f"2027-03-01 {h + 1}:00"}
            for r, h in (("a", hour), ("b", 10))
        ]
        return replan.Problem.from_tables(options, resources=hours, time_zone=zone)

    def revisions():
        return {uid[0]: (e["SEQUENCE"], e.get("STATUS")) for (uid, _), e in events(path.read_bytes()).items()}

    replan.solve(problem(10)).plan.write(path := tmp_path / "plan.ics")
    assert revisions() == {"a": (0, None), "b": (0, None)}
    assert (b"BEGIN:VTIMEZONE" in path.read_bytes()) == bool(zone)
    for count, hour in enumerate((12, 14), 1):
        replan.update(problem(hour), path).plan.write(path)
        assert revisions() == {"a": (count, None), "b": (0, None)}
    replan.update(problem(14, "a"), path).plan.write(path)
    assert revisions() == {"a": (2, None), "b": (1, "CANCELLED")}
    replan.update(problem(14), path).plan.write(path)
    assert revisions() == {"a": (2, None), "b": (2, None)} and replan.check(problem(14), path)


def test_a_rota_is_a_calendar_of_whole_days(tmp_path):
    (path := tmp_path / "rota.csv").write_text("Name,2027-03-01,2027-03-02\nn1,E,L\n")
    problem = replan.read(path, rota=True)
    replan.update(problem, own_plan(problem)).plan.write(tmp_path / "rota.ics")
    assert b"SUMMARY:E: n1\r\nDTSTART;VALUE=DATE:20270301\r\n" in (tmp_path / "rota.ics").read_bytes()
    assert replan.check(problem, tmp_path / "rota.ics", path).change == 0


@pytest.mark.parametrize("option", [{"item": "a"}, {"item": "a", "start": "08:00", "end": "09:00"}])
def test_a_plan_without_dates_is_no_calendar(tmp_path, option):
    with pytest.raises(InputError, match="needs a schedule with dates"):
        replan.solve(replan.Problem.from_tables([option])).plan.write(tmp_path / "plan.ics")
    assert not [*tmp_path.iterdir()]


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ("UID:a\nSUMMARY:Talk", "line 3, DTSTART of 'Talk': the event has no start"),
        ("UID:a\nDTSTART:tomorrow", "line 3, DTSTART of 'a'"),
        ("UID:a\nDTSTART:20270301T100000\nDTEND:20270301T090000", "ends before it starts"),
        ("UID:a\nDTSTART;TZID=Mars/Base:20270301T100000", "Mars/Base"),
        (f"UID:a\n{BERLIN}\nRRULE:FREQ=SECONDLY", "at most once an hour"),
        (f"UID:a\n{BERLIN}\nRRULE:FREQ=HOURLY;COUNT=99999999", "give it an earlier end"),
        (f"UID:a\n{BERLIN}\nRRULE:FREQ=OFTEN", "RRULE"),
        (f"UID:a\n{BERLIN}\nEND:VEVENT\nBEGIN:VEVENT\nUID:a\n{BERLIN}", "several events have the UID 'a'"),
    ],
)
def test_a_faulty_calendar_is_refused_with_its_place(tmp_path, event, cause):
    with pytest.raises(InputError, match=cause):
        replan.read(saved(tmp_path, event))


def test_a_calendar_that_is_cut_off_is_refused(tmp_path):
    (path := saved(tmp_path, SERIES, SERIES)).write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match="not a whole calendar"):
        replan.read(path)
