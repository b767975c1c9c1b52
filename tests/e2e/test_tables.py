"""Tables as spreadsheet programs save them: each is read rightly, or refused with its cell and cause."""

import datetime

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from harness.tables import Desk, as_csv, as_xlsx

HEADER = ["name", "height", "price", "founded", "inhabited", "terrain", "remark", "near"]
ZURICH = ["Zürich", "408", "2.5", "1918-03-14", "true", "Lake", 'Says "a; b",\nand c', "Bern"]
BERN = ["Bern", "1540", "1234.75", "1920-11-30", "false", "River", "007", ""]
TABLE = [HEADER, ZURICH, BERN]
MARCH = datetime.date(1950, 3, 1)
EXPECTED = [
    {"label": row[0]}
    | {name: cell for name, cell in zip(HEADER, row, strict=True) if cell}
    | {"founded": f"GREGORIAN:{row[3]}"}
    for row in (BERN, ZURICH)
]


def with_columns(**columns):
    """The table, in which each named column has other cells."""
    rows = [list(row) for row in TABLE]
    for name, cells in columns.items():
        rows[1][HEADER.index(name)], rows[2][HEADER.index(name)] = cells
    return rows


TYPED = with_columns(
    height=(408, 1540.0),
    price=(2.5, 1234.75),
    founded=(datetime.date(1918, 3, 14), datetime.date(1920, 11, 30)),
    inhabited=(True, False),
)
GERMAN = with_columns(
    height=("408", "1'540"),
    price=("2,5", "1.234,75"),
    founded=("14.03.1918", "30. Nov. 1920"),
    inhabited=("WAHR", "FALSCH"),
    terrain=("See", "Wasser > Fluss"),
)
AMERICAN = with_columns(price=("2.5", "1,234.75"), founded=("3/14/1918", "November 30, 1920"))
LABELLED = [["Name", " HÖHE ", "Price", "atlas:founded", *HEADER[4:]], ZURICH, BERN]
TITLED = [["Places of the atlas"], [], HEADER, [""] * 8, ZURICH, [], BERN, [""] * 8]
FORMS = {
    "plain": (as_csv(TABLE),),
    "byte-order mark": (as_csv(TABLE, "utf-8-sig"),),
    "Excel's Unicode text": (as_csv(TABLE, "utf-16", delimiter="\t"),),
    "German Excel": (as_csv(GERMAN, "cp1252", delimiter=";"), "--encoding", "windows-1252"),
    "old Mac": (as_csv(TABLE, "mac_roman").replace(b"\r\n", b"\r"), "--encoding", "macintosh"),
    "American": (as_csv(AMERICAN),),
    "all quoted": (as_csv(TABLE, quoting=1, delimiter="|"),),
    "separator line": (b"sep=;\r\n" + as_csv(TABLE, delimiter=";"),),
    "no last line end": (as_csv(TABLE).rstrip(),),
    "headings by label": (as_csv(LABELLED),),
    "title and empty rows": (as_csv(TITLED),),
    "other order of columns": (as_csv([row[::-1] for row in TABLE]),),
    "empty columns": (as_csv([["", *row, "", ""] for row in TABLE]),),
    "header on each page": (as_csv([HEADER, ZURICH, HEADER, BERN]),),
    "xlsx of texts": (as_xlsx(TITLED),),
    "xlsx of numbers and dates": (as_xlsx(TYPED),),
    "xlsx that counts from 1904": (
        as_xlsx(TYPED, lambda book: setattr(book, "epoch", CALENDAR_MAC_1904)),
    ),
    "xlsx with an empty sheet": (as_xlsx(TYPED, lambda book: book.create_sheet("Empty", 0)),),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_table_gives_the_same_resources(desk, form):
    assert "Created 2 resources" in desk.ingest("Place", *FORMS[form]).stderr
    assert desk.rows("Place") == EXPECTED


def one(name, cell, write=as_csv):
    return write([["name", name], ["A", cell]])


def formatted(name, cell, number_format):
    def change(book):
        book.active["B2"].number_format = number_format

    return as_xlsx([["name", name], ["A", cell]], change)


def second_sheet(book):
    book.create_sheet("Other").append(["name"])


REFUSED = {
    "day or month": (one("founded", "03/04/1850"), "B2: 03/04/1850 may have the day or the month"),
    "short year": (one("founded", "14.03.50"), "B2: 14.03.50 is no date"),
    "serial date": (one("founded", "43831"), "B2: 43831 is no date"),
    "no such day": (one("founded", "29.2.1900"), "B2: 29.2.1900 is no day"),
    "thousands or fraction": (one("price", "1,234"), "B2: 1,234 may be 1234 or 1.234"),
    "percent": (one("price", "5%"), "B2: "),
    "fraction in an integer": (one("height", "2.5"), "B2: "),
    "shortened number": (one("height", "1.23457E+8"), "B2: "),
    "unknown truth": (one("inhabited", "x"), "B2: "),
    "unknown node": (one("terrain", "Desert"), "B2: there is no list node Desert"),
    "unknown target": (one("near", "Atlantis"), "B2: there is no Place Atlantis"),
    "two targets": (b"name,height,near\nA,1,\nA,2,\nB,3,A\n", "C4: A names 2 things"),
    "unknown column": (one("colour", "red"), "B1: there is no property colour"),
    "missing value": (b"label,name\nA,\n", "row 2: "),
    "too many values": (b"name,price,price\nA,1,2\n", "row 2: "),
    "unquoted separator": (b"name,remark\nA,one, two\n", "C2: its column has no heading"),
    "open quotation mark": (b'name,remark\nA,"one\nB,two\n', "B2: a quotation mark opens"),
    "cut off": (b"name,remark,height\nA,one,1\nB,tw", "is the file cut off"),
    "row of totals": (b"name,height\nA,1\nB,2\nTotal,3\n", "row 4: Total looks like the end"),
    "no header": (b"A,one\nB,two\n", "has no header"),
    "no rows": (b"name,remark\n", "there is no row"),
    "code page": (as_csv(TABLE, "cp1252"), "--encoding"),
    "error in CSV": (one("remark", "#REF!"), "B2: #REF! is what a spreadsheet makes"),
    "long number in CSV": (one("remark", "1,23457E+15"), "B2: 1,23457E+15 is what"),
    "date in CSV": (one("remark", "01-Mar"), "B2: 01-Mar is what"),
    "narrow column": (one("remark", "########"), "B2: ######## is what"),
    "ditto marks": (b'name\tremark\nA\tone\nB\t"\nC\t"\n', "B3: a quotation mark stands alone"),
    "inner quotation marks": (b'name,remark\nA,"Faust" in part\n', "B2: text follows the"),
    "format with a prefix": (formatted("remark", 7, '"Ms. "000'), "B2: it shows more than"),
    "heading between rows": (
        as_xlsx(
            [["name", "height"], ["North"], ["A", 1]], lambda it: it.active.merge_cells("A2:B2")
        ),
        "A2: it is merged across its row",
    ),
    "text turned date": (
        one("remark", MARCH, as_xlsx),
        "B2: it has become the date 1950-03-01",
    ),
    "date without a year": (formatted("founded", MARCH, "d-mmm"), "B2: it has become a date that"),
    "percent in a workbook": (formatted("price", 0.05, "0%"), "B2: it shows a percentage"),
    "rounded number": (one("remark", 12345678901234567, as_xlsx), "B2: a spreadsheet keeps only"),
    "formula without result": (one("height", "=1+1", as_xlsx), "B2: its formula has no stored"),
    "two sheets": (as_xlsx(TABLE, second_sheet), "--sheet, of Sheet, Other"),
    "damaged workbook": (as_xlsx(TABLE)[:900], "cannot be read as a workbook"),
    "far cell": (
        as_xlsx(TABLE, lambda book: book.active.cell(150_000, 200, "x")),
        "20000000 cells at most",
    ),
    "too many rows": (b"name\n" + b"a\n" * 200_002, "200000 rows"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_is_unclear_is_refused_and_nothing_is_written(desk, case):
    table, message = REFUSED[case]
    assert message in desk.faults("Place", table)
    assert desk.rows("Place") == []


def test_all_faults_are_reported_at_once(desk):
    table = b"name,height,terrain\nA,high,Lake\nB,1,Lake\nC,low,Moon\n"
    lines = desk.faults("Place", table).splitlines()
    assert [line[:3] for line in lines[:-1]] == ["B2:", "B4:", "C4:"]
    assert "found 3 faults, and wrote nothing" in lines[-1]


@pytest.mark.parametrize(
    ("name", "cell", "flags", "expected"),
    [
        ("founded", "03/04/1850", ["--date-order", "dmy"], "GREGORIAN:1850-04-03"),
        ("founded", "03/04/1850", ["--date-order", "mdy"], "GREGORIAN:1850-03-04"),
        ("founded", "1492 - 1504", ["--calendar", "julian"], "JULIAN:1492:1504"),
        ("price", "1,234", ["--decimal-mark", ","], "1.234E0"),
        ("price", "1,234", ["--decimal-mark", "."], "1234"),
        ("remark", "mine", ["--ignore-column", "Remark"], None),
    ],
)
def test_a_flag_says_what_the_table_cannot(desk, name, cell, flags, expected):
    desk.ingest("Place", one(name, cell), *flags)
    assert desk.rows("Place")[0].get(name) == expected


@pytest.mark.parametrize(
    ("name", "cell", "number_format", "expected"),
    [
        ("remark", 7, "000", "007"),
        ("remark", 1.1, "0.00", "1.10"),
        ("height", 7, "000", "7"),
        ("price", 2.5, '"CHF" #,##0.00', "2.5"),
        ("price", 0.125, "0.0", "0.125"),
        ("founded", MARCH, "mmm-yy", "GREGORIAN:1950-03"),
        ("founded", MARCH, '[$-de-DE]"round" yyyy', "GREGORIAN:1950"),
        ("founded", MARCH, "DD.MM.YYYY", "GREGORIAN:1950-03-01"),
    ],
)
def test_a_cell_means_what_its_format_shows(desk, name, cell, number_format, expected):
    desk.ingest("Place", formatted(name, cell, number_format))
    assert desk.rows("Place")[0][name] == expected


def test_a_merged_cell_holds_for_each_of_its_rows(desk):
    def merge(book):
        book.active.merge_cells("B2:B3")
        second_sheet(book)

    table = as_xlsx([["name", "terrain"], ["A", "Lake"], ["B"], ["C"]], merge)
    desk.ingest("Place", table, "--sheet", "Sheet")
    assert [row.get("terrain") for row in desk.rows("Place")] == ["Lake", "Lake", None]


def test_rows_may_link_to_each_other_and_to_earlier_ones(desk):
    desk.ingest("Place", b"name\nOld\n")
    desk.ingest("Ort", b"name,near,near\nA,B,Old\nB,A,\n")
    assert [row.get("near") for row in desk.rows("Place")] == ["B | Old", "A", None]


def test_a_second_run_adds_only_new_rows_and_keeps_equal_rows_apart(desk):
    assert "Would create 2" in desk.ingest("Place", b"name\nA\nA\n", "--dry-run").stderr
    assert desk.rows("Place") == []
    desk.ingest("Place", b"name\nA\nA\n")
    assert "Created 1 resource, and found 2" in desk.ingest("Place", b"name\nB\nA\nA\n").stderr
    assert [row["name"] for row in desk.rows("Place")] == ["A", "A", "B"]


def test_an_edited_row_is_neither_doubled_nor_passed_over_in_silence(desk):
    desk.ingest("Place", b"name,inhabited\nA,yes\n")
    edited = b"name,inhabited\nA,no\n"
    assert "row 2: another Place A is stored" in desk.faults("Place", edited)
    notes = desk.ingest("Place", desk.exported("Place").replace(b"true", b"false")).stderr
    assert "differs from 1 row, such as row 2, and is NOT changed" in notes
    desk.ingest("Place", edited, "--same-labels")
    assert sorted(row["inhabited"] for row in desk.rows("Place")) == ["false", "true"]


def test_utf_8_is_not_read_as_a_code_page(desk):
    assert "it is UTF-8" in desk.faults("Place", as_csv(TABLE), "--encoding", "windows-1252")


# The apostrophe that keeps a text from being something else is no part of it.
RISKY = [
    "=1+1",
    "'+41 44",
    "-x",
    "@SUM(A1)",
    "''=x",
    "a;=2+2",
    "a\n=3",
    "'<?xml",
    "'#N/A",
    "'a', 'b'",
]


def test_an_exported_table_reads_back_and_holds_no_formula(desk, template, tmp_path):
    story = '<?xml version="1.0" encoding="UTF-8"?>\n<text>A <em>fine</em> town</text>'
    every = {
        "story": story,
        "height": "-3",
        "price": "0.125",
        "tint": "#ff8800",
        "founded": "JULIAN:44 BCE:14 CE",
        "surveyed": "2020-03-01T12:30:00Z",
        "page": "https://example.org/a?b=c",
        "geoname": "2657896",
        "terrain": "Forest",
        "near": "All",
    }
    desk.ingest("Place", as_csv([["name", *every], ["All", *every.values()]]))
    desk.ingest("Place", as_csv([["name"], *([it] for it in RISKY)]))
    exported, rows = desk.exported("Place"), desk.rows("Place", without=())
    assert {"'=1+1", "'+41 44", "''=x", "a;'=2+2", "'a', 'b'"} <= {row["name"] for row in rows}
    assert every.keys() <= next(row for row in rows if row["name"] == "All").keys()
    for separator in b",;\t":
        cells = [it for line in exported.splitlines() for it in line.split(bytes([separator]))]
        starts = {cell.strip(b'" ') for cell in cells if cell.strip(b'" ')[:1] in b"=+-@"}
        assert starts <= {b"", b"-3"}

    assert (
        desk.ingest("Place", exported).stderr
        == "Created 0 resources, and found 11 stored already.\n"
    )
    (tmp_path / "other").mkdir()
    other = Desk(template, tmp_path / "other")
    other.ingest("Place", exported)
    assert other.exported("Place") == exported
