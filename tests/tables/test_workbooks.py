from datetime import date, datetime, time, timedelta

import pytest
import xlsxwriter

import replan
from tests.support.files import workbook


@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A", "=1+1"])
@pytest.mark.parametrize("column", ["profit", "cost", "required", "resource"])
def test_an_error_or_a_formula_without_its_value_is_never_an_empty_cell(tmp_path, column, cell):
    book = workbook(tmp_path / "a.xlsx", options=[[], [None, "item", column], [None, "a", 1], [None, "b", cell]])
    with pytest.raises(replan.InputError, match=f"a.xlsx, row 4, column {column}: '#"):
        replan.read(book, budgets={"cost": 5} if column == "cost" else None)


def test_numbers_keep_their_digits_and_text_stays_text(tmp_path):
    rows = [["item", "profit"], ["007", 1 / 3], [7, 1e-12], [1.5, 1.234], ["NA", "2,5"], [123456789012345, 5]]
    problem = replan.read(workbook(tmp_path / "a.xlsx", Sheet=rows), decimal="comma")
    assert problem.items.names == ["007", "7", "1.5", "NA", "123456789012345"]
    assert problem.options.profit.tolist() == [1 / 3, 1e-12, 1.234, 2.5, 5]
    mixed = workbook(tmp_path / "b.xlsx", Sheet=[["item", "profit"], ["a", "2.500"]])
    assert replan.read(mixed, decimal="comma").options.profit.tolist() == [2500]


@pytest.mark.parametrize("from_1904", [False, True])
def test_dates_clock_times_durations_and_merged_cells(tmp_path, from_1904):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"date_1904": from_1904, "default_date_format": "hh:mm"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["item", "resource", "date", "start", "duration"])
        sheet.merge_range("B2:B3", "east")
        sheet.write_column(1, 0, ["a", "b"])
        sheet.write_row(1, 2, [date(2027, 3, 14), time(8, 20), timedelta(hours=25, minutes=30)])
        sheet.write_row(2, 2, [None, datetime(2027, 3, 14, 7, 59, 59, 997000), 20])
    problem = replan.read(tmp_path / "a.xlsx")
    timing = problem.timing
    assert list(map(timing.clock.spell, timing.start)) == ["2027-03-14T08:20:00", "2027-03-14T08:00:00"]
    assert timing.duration.tolist() == [91800, 1200] and problem.resources == ["east"]


def test_the_sheet_is_found_by_its_columns_or_named_in_the_path(tmp_path):
    book = workbook(tmp_path / "a#1.xlsx", Notes=[["hi"]], Empty=[], May=[["Case"], ["m"]], June=[["Case"], ["j"]])
    first = replan.read(book, column={"item": "Case"})
    assert first.items.names == ["m"] and "#June" in first.notes[0]
    assert replan.read(f"{book}#june", column={"item": "Case"}).items.names == ["j"]
    with pytest.raises(replan.InputError, match="no sheet named July; it has Notes, Empty, May, June"):
        replan.read(f"{book}#July")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"item\na\n", "not what the ending"),
        (b"PK\x03\x04 cut", "not a readable workbook"),
        (b"\xd0\xcf\x11\xe0", "old format"),
    ],
)
def test_what_is_no_workbook(tmp_path, content, message):
    (tmp_path / "a.xlsx").write_bytes(content)
    with pytest.raises(replan.InputError, match=message):
        replan.read(tmp_path / "a.xlsx")
