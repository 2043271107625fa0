import csv
import os
from pathlib import Path

import openpyxl
import polars as pl
import pytest

import replan
from replan.tables.files.writing import ENDINGS, check_target, write_files, write_tables
from tests.support.files import workbook, write

IDS = [
    "=1+1",
    "'=1+1",
    "''=1+1",
    "@a",
    "-a",
    "+a",
    "-5",
    "<script>",
    "<r>x</r>",
    "[bold]",
    "007",
    "7",
    "_x0041_",
    "a_x0041_x0042_",
    "_x005F_x0041_",
    "<r>_x0041_ & b</r>",
    "\ufdd00",
    "😀" * 16_383,
    "Total",
]


@pytest.mark.parametrize("ending", ENDINGS)
def test_ids_stay_text_and_read_back(tmp_path, ending):
    options = {"item": ["a", *IDS[::-1]], "resource": ["a", *IDS[::-1]], "=note": ["=2"] * (len(IDS) + 1)}
    problem, path = replan.Problem.from_tables(options), tmp_path / f"plan{ending}"
    replan.Plan(pl.DataFrame(options).reverse().sort(pl.col("item") == "Total")).write(path)
    verdict = replan.check(problem, path, options)
    assert verdict and (verdict.profit, verdict.change) == (len(IDS) + 1, 0)


def test_a_spreadsheet_finds_no_formula_but_real_times(tmp_path):
    plan = replan.Plan(pl.DataFrame({"item": IDS, "=x": IDS, "start": "2027-03-14T08:20:00", "profit": -1.5}))
    plan.write(tmp_path / "plan.csv")
    rows = list(csv.reader((tmp_path / "plan.csv").read_text().splitlines()))
    assert {cell for row in rows for cell in row if cell.strip()[0] in "=+-@"} == {"-5", "-1.5"}
    plan.write(tmp_path / "plan.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "plan.xlsx").active.rows)
    assert {"".join(cell.data_type for cell in row) for row in rows} == {"ssss", "ssdn"}


def test_an_apostrophe_of_a_files_own_belongs_to_the_id(tmp_path):
    write(tmp_path, options="item,profit\n=1,1\n'=1,10\n", old="item\n'=1\n", raw="item\n=1\n")
    assert [replan.check(tmp_path, tmp_path / name).profit for name in ("old.csv", "raw.csv")] == [10, 1]


def test_a_failure_leaves_every_old_file_and_no_draft(tmp_path, monkeypatch):
    write(tmp_path, plan="old", changes="older")
    synced, frame = [], pl.DataFrame({"item": ["a"]})

    def fill_disk(descriptor):
        synced.append(descriptor)
        if len(synced) == 2:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fill_disk)
    with pytest.raises(replan.InputError, match=r"changes.csv: cannot be written \(No space"):
        write_tables({tmp_path / "plan.csv": frame, tmp_path / "changes.csv": frame})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"plan.csv": "old", "changes.csv": "older"}


def test_control_characters_come_back_from_a_workbook(tmp_path):
    ids = ["a\x01b", "_x0041\x01b", "<r>\x1b</r>"]
    replan.Plan(pl.DataFrame({"item": ids})).write(tmp_path / "plan.xlsx")
    assert replan.read(tmp_path / "plan.xlsx").items.names == ids


@pytest.mark.parametrize("mode", [0o700, 0o1700], ids=["plain", "sticky"])
@pytest.mark.parametrize("error", [PermissionError(1, "Operation not permitted"), KeyboardInterrupt()])
def test_files_in_place_are_put_back_if_a_later_one_fails(tmp_path, monkeypatch, mode, error):
    old = {"plan": "old", "stale": "stale", "theirs": "theirs"}
    write(tmp_path, **old).chmod(mode)
    inode, replace = (tmp_path / "plan.csv").stat().st_ino, Path.replace

    def refuse_theirs(source, target):
        if target.stem == "theirs" and source.read_text() == "new":
            raise error
        return replace(source, target)

    files = {tmp_path / f"{name}.csv": b"new" for name in ("fresh", *old)} | {tmp_path / "stale.csv": None}
    with monkeypatch.context() as patch, pytest.raises((replan.InputError, KeyboardInterrupt)):
        patch.setattr(Path, "replace", refuse_theirs)
        write_files(files)
    assert {path.stem: path.read_text() for path in tmp_path.iterdir()} == old
    assert (tmp_path / "plan.csv").stat().st_ino == inode
    write_files(files)
    assert {path.stem: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(
        ("fresh", "plan", "theirs"), "new"
    )


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("none/plan.csv", "does not exist"),
        ("plan.xls", "must end in"),
        (".", "a folder"),
        ("book.xlsx", "several sheets"),
        ("x" * 300 + ".csv", "cannot be written"),
    ],
    ids=range(5),
)
def test_a_bad_target_is_caught_beforehand(tmp_path, name, message):
    workbook(tmp_path / "book.xlsx", options=[["item"]], resources=[["resource"]])
    with pytest.raises(replan.InputError, match=message):
        check_target(tmp_path / name)


def test_what_a_sheet_cannot_hold_is_refused_and_never_cut(tmp_path):
    for items in (["x" * 40_000], ["😀" * 16_384], ["a\uffff"], pl.int_range(2**20, eager=True)):
        with pytest.raises(replan.InputError, match="write CSV or Parquet"):
            replan.Plan(pl.DataFrame({"item": items})).write(tmp_path / "plan.xlsx")
    assert not list(tmp_path.iterdir())
