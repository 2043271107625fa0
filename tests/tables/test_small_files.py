"""A small file that stands for a huge table is refused, however it is spelled."""

import io
import json
import re
from zipfile import ZIP_DEFLATED, ZipFile

import polars as pl
import pytest
import xlsxwriter

import replan

LONG = "x " * 16_000
SPELLINGS = {
    "as Excel": lambda xml: xml,
    "cells without places": lambda xml: re.sub(r'<c r="\w+"', "<c", xml),
    "no places": lambda xml: re.sub(r' r="\w+"', "", xml),
    "prefixes": lambda xml: re.sub(r"<(/?)(\w)", r"<\1x:\2", xml).replace("xmlns=", "xmlns:x="),
    "other quotes": lambda xml: xml.replace('"', "'"),
    "place last": lambda xml: re.sub(r'<c( r="\w+")([^>/]*)', r"<c\2\1", xml),
    "indented": lambda xml: re.sub(r">(<(?:c|v|f|is|row)\b|</(?:c|row)>)", r">\n  \1", xml),
    "comments": lambda xml: xml.replace("<si>", "<!-- <si> --><si>").replace("<v>", "<!-- --><v>"),
}


def row(number, *cells):
    """Each cell is its type and content, or None for an empty one."""
    places = (f"{'A' * (k // 26)}{chr(65 + k % 26)}{number}" for k in range(52))
    spelled = (
        f'<c r="{place}" t="{cell[0]}">{cell[1]}</c>' if cell else f'<c r="{place}"/>'
        for place, cell in zip(places, cells)
    )
    return f'<row r="{number}">{"".join(spelled)}</row>'


def text(words):
    return "inlineStr", f"<is><t>{words}</t></is>"


@pytest.fixture
def read(tmp_path):
    """Read a workbook with these rows below its header. Its shared texts are `a` and LONG."""

    def read(*rows, spell=str, after="", stated=2):
        with xlsxwriter.Workbook(frame := io.BytesIO(), {"in_memory": True}) as book:
            book.add_worksheet().write(0, 0, "shared")
        space = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
        cells = "".join([row(1, text("item"), text("required"), text("note")), *rows])
        texts = f"<si><t>a</t></si><si><t>{LONG}</t></si>"
        parts = {
            "xl/worksheets/sheet1.xml": f"<worksheet {space}><sheetData>{cells}</sheetData>{after}</worksheet>",
            "xl/sharedStrings.xml": f'<sst {space} uniqueCount="{stated}">{texts}</sst>',
        }
        with ZipFile(frame) as old, ZipFile(tmp_path / "a.xlsx", "w", ZIP_DEFLATED) as new:
            for name in old.namelist():
                new.writestr(name, spell(parts[name]) if name in parts else old.read(name))
        return replan.read(tmp_path / "a.xlsx")

    return read


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_sheet_means_the_same_in_any_spelling(read, spelling):
    spell, first = SPELLINGS[spelling], row(2, ("s", "<v>0</v>"), None, ("s", "<v>1</v>"))
    items = read(first, row(3, text("b"), ("b", "<v>1</v>")), spell=spell).items
    assert (items.names, items.required.tolist()) == (["a", "b"], [False, True])
    for cell, shown in ((("e", "<v>#REF!</v>"), "#REF!"), (("n", "<f>1+1</f>"), "#UNCALCULATED!")):
        with pytest.raises(replan.InputError, match=f"row 3, column required: '{shown}'"):
            read(first, row(3, text("b"), cell), spell=spell)
    with pytest.raises(replan.InputError, match="bytes of text"):
        read(row(2, text("a"), None, ("s", "<v>1</v>")) * 7000, spell=spell)
    with pytest.raises(replan.InputError, match="states far more texts"):
        read(first, spell=spell, stated=4_000_000_000)


@pytest.mark.parametrize("spelling", [name for name in SPELLINGS if name != "no places"])
def test_a_far_cell_is_named_unless_it_is_empty(read, spelling):
    spell, first = SPELLINGS[spelling], row(2, text("a"))
    with pytest.raises(replan.InputError, match=r"stray cells that reach to row 1000000 and column AD$"):
        read(first, row(1_000_000, *[None] * 29, text("stray")), spell=spell)
    assert read(first, row(1_000_000, *[None] * 30), spell=spell).items.names == ["a"]


def test_a_workbook_that_grows_by_merging_or_unpacking(read):
    rows = row(2, text("a"), None, text(LONG)), row(9000, text("z"))
    with pytest.raises(replan.InputError, match="merged cells repeat"):
        read(*rows, after='<mergeCell ref="C2:C9000"/>')
    with pytest.raises(replan.InputError, match="cells in a sheet"):
        read(*rows, after='<mergeCell ref="B2:B9000"/>' * 4000)
    with pytest.raises(replan.InputError, match="bytes when unpacked"):
        read("<row/>" * 4_000_000)


def test_many_headers_over_short_rows(tmp_path):
    names = ["item", *(f"c{number}" for number in range(1999))]
    (tmp_path / "a.csv").write_text(",".join(names) + "\na" * 50_000 + "\n")
    (tmp_path / "a.json").write_text(json.dumps([dict.fromkeys(names), *[{"item": "a"}] * 49_999]))
    for name in ("a.csv", "a.json"):
        with pytest.raises(replan.InputError, match=f"{name}: it comes to 100,000,000 cells"):
            replan.read(tmp_path / name)


@pytest.mark.parametrize(
    ("columns", "limit"),
    [
        ({"item": pl.repeat(True, 10_000_000)}, "rows"),
        ({f"c{number}": pl.repeat(True, 1_000_000) for number in range(30)}, "cells"),
        ({"item": pl.repeat(LONG, 10_000)}, "bytes of text"),
        ({"item": pl.repeat(LONG, 10_000, dtype=pl.Categorical)}, "bytes of text"),
        ({"item": pl.struct(inner=pl.repeat(LONG, 10_000).implode())}, "bytes of text"),
    ],
    ids=["rows", "cells", "text", "categories", "nested"],
)
def test_a_parquet_file_of_repeats(tmp_path, columns, limit):
    pl.select(**columns).write_parquet(tmp_path / "a.parquet", statistics=False)
    with pytest.raises(replan.InputError, match=f"{limit}, and the limit for a file of its size"):
        replan.read(tmp_path / "a.parquet")
