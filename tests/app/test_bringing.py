"""How uploaded files are understood, and the choices that take the place of flags."""

import inspect
import io
import re
from pathlib import Path

import pytest
import xlsxwriter

import replan
from replan.app.mends import with_choices
from replan.app.pages import STATIC
from replan.app.schema.reading import Reading
from tests.app.files import DAY, HOSTS, ROTA

FLAG = re.compile(r"(?<![\w-])--[a-z]")


def workbook(files):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        for name, text in files.items():
            sheet = book.add_worksheet(Path(name).stem)
            for row, line in enumerate(text.splitlines()):
                sheet.write_row(row, 0, line.split(","))
    return content.getvalue()


def understood(api, files, **how):
    return api.post(f"uploads/{api.upload(files)}/readings", how)


def test_every_keyword_of_reading_can_be_given_and_has_a_control():
    tables = {"resources", "budgets", "conflicts", "elements", "covers", "rules", "precedences", "setups"}
    keywords = inspect.signature(replan.read).parameters.keys() - {"path", "old", "settings", "minimize", *tables}
    assert keywords == Reading.model_fields.keys()
    screens = "".join(path.read_text(encoding="utf-8") for path in (STATIC / "js" / "bring").iterdir())
    # Every warning is on screen before anything is planned, so there is no use for `strict`.
    assert [name for name in keywords | tables if not re.search(rf"\b{name}\b", screens)] == ["strict"]


def test_sheets_and_files_go_by_their_names_and_the_rest_is_pointed_out(api):
    found = understood(api, {"week.xlsx": workbook(DAY | {"remarks": "a,b\nc,d"})})
    assert found["tables"] == {name: f"week.xlsx#{name}" for name in ("options", "resources", "budgets", "plan")}
    assert (
        found["name"] == "week" and found["has_plan"] and "week.xlsx#remarks: not read" in found["warnings"][0]["cause"]
    )
    found = understood(api, {"hosts.csv": HOSTS["resources.csv"], "machines.csv": HOSTS["options.csv"]})
    assert found["tables"] == {"options": "machines.csv"}


def test_a_settings_file_is_where_the_choices_start(api):
    settings = 'resources = "hosts.csv"\nfree = ["resource"]\nkeep = "100%"\n[column]\nitem = "vm"\n'
    files = {"vms.csv": "vm,ram\nweb,16\n", "hosts.csv": HOSTS["resources.csv"], "replan.toml": settings}
    found = understood(api, files)
    assert found["tables"] == {"options": "vms.csv", "resources": "hosts.csv"} and found["errors"] == []
    assert found["reading"]["column"] == {"item": "vm"} and found["reading"]["free"] == ["resource"]


def test_a_benchmark_format_and_budgets_are_read(api):
    found = understood(
        api, {"graph.col": "p edge 3 1\ne 1 2\n"}, reading={"format": "dimacs", "budget": {"count": "1"}}
    )
    assert found["summary"].startswith("A selection of 3 items") and "at most 1" in found["limits"][0]
    [error] = understood(api, {"graph.col": "p edge 3 2\ne 1 x\n"}, reading={"format": "dimacs"})["errors"]
    assert error["file"] == "graph.col"


@pytest.mark.parametrize("content", [b"", b"\x00\xff" * 50, b"PK\x03\x04 no workbook", b"BEGIN:VCALENDAR\r\nBEGIN"])
def test_a_file_that_is_no_table_gets_an_error_or_a_warning(api, content):
    found = understood(api, {"odd.csv": content})
    assert "odd.csv" in str(found["errors"] + found["warnings"])


@pytest.mark.parametrize(
    ("files", "label"),
    [
        ({"a.csv": "Case no,profit\nx,1\ny,2\n"}, "Read Case no as item"),
        (
            {"a.csv": "item,profit,Booking status\nx,1,cancelled\ny,2,booked\n"},
            "Read only rows where Booking status is not cancelled",
        ),
        ({"a.csv": "item,start,end\nx,01/02/2027 09:00,01/02/2027 10:00\n"}, "Month first"),
        ({"a.csv": "item;profit\nx;1.234\n"}, "Decimal comma"),
        ({"a.csv": "item,start,end\nx,2027-03-01,2027-03-03\n"}, "The end is the last day"),
        ({"a.csv": "item,profit\nx,-1\n"}, "Take required to be true"),
        (
            {"a.csv": "item,profit\nŁódź Główna,1\nŚwięta Żółć,2\nWęgrów Książęcy,3\n".encode("cp1250")},
            "Read it as cp1250",
        ),
        (HOSTS | {"resources.csv": "resource,ram,price\na,64,3\nb,64,4\n"}, "Ignore the resources' price"),
        (ROTA, "Read it as a rota"),
    ],
)
def test_a_choice_mends_what_it_is_offered_for(api, files, label):
    found = understood(api, files)
    remarks = found["errors"] + found["warnings"] + found["notes"]
    assert not any(FLAG.search(remark["cause"]) for remark in remarks)
    [(cause, mend)] = [(each["cause"], mend) for each in remarks for mend in each["mends"] if mend["label"] == label]
    after = understood(api, files, reading=mend["reading"])
    assert after["errors"] == [] and cause not in [each["cause"] for each in after["warnings"]]


@pytest.mark.parametrize(
    ("text", "said", "readings"),
    [
        (
            "If so, pass --ignore demand --ignore resources.capacity, and add a rule.",
            "If so, choose “Ignore demand, and ignore the resources' capacity”, and add a rule.",
            [{"ignore": ["demand", "resources.capacity"]}],
        ),
        (
            "For a capacity, pass --column resources.SIZE=NAME.",
            "For a capacity, choose what the column is, in its menu.",
            [],
        ),
        ("--fill a=1 has no effect: nothing uses it", "“Take a to be 1” has no effect: nothing uses it", []),
        ("'a--b' is not a number", "'a--b' is not a number", []),
    ],
)
def test_flags_become_words(text, said, readings):
    words, mends = with_choices(text)
    assert (words, [mend.reading for mend in mends]) == (said, readings)
