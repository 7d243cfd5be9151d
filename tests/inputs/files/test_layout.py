"""Encodings, separators, headers, and what surrounds a table."""

import gzip
from dataclasses import replace
from datetime import date

import pytest

from lossbook.errors import UsageError
from lossbook.inputs.files import delimited, formats
from lossbook.inputs.model import INPUTS

CLEAN = "claim_id,line,occurred_on,paid\n007,dégâts,2023-01-25,10.5\n008,fire,2023-02-01,20\n"
EXPECTED = {
    "claim_id": ["007", "008"],
    "line": ["dégâts", "fire"],
    "occurred_on": [date(2023, 1, 25), date(2023, 2, 1)],
    "paid": [10.5, 20],
}
ROWS = CLEAN.split("\n", 1)[1]
FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
    **{f"separator {mark!r}": CLEAN.replace(",", mark) for mark in ";\t|"},
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n")},
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "no last line end": CLEAN.strip(),
    "sep line": "sep=~\n" + CLEAN.replace(",", "~"),
    "title": "Claims, at year end\nLine: all\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "empty columns": "".join(f",{line.replace(',', ',,', 1)},,\n" for line in CLEAN.splitlines()),
    "rule under the header": CLEAN.replace("paid\n", "paid\n---,---,---,---\n"),
    "spaces": CLEAN.replace(",", " , "),
    "capitals": "CLAIM ID,Line,OccurredOn,Paid (EUR)\n" + ROWS,
    "English": "Claim No.,Line of Business,Date of Loss,Paid to date\n" + ROWS,
    "French": "N° de sinistre,Branche,Date de survenance,Montant réglé\n" + ROWS,
    "footnote": CLEAN + "\nSource: claims system\n(2 rows affected)\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_as_the_clean_file(read, form):
    assert read(FORMS[form]) == EXPECTED


@pytest.mark.parametrize("total", ["Total,,,30.5", ",Grand total,,30.50", ",,TOTAL GÉNÉRAL,30.5", ",,,30.5"])
def test_a_total_is_left_out_and_checked(read, total):
    assert read(CLEAN + total) == EXPECTED
    assert "Left out the total in row 4: it agrees with the sum of paid." in read.said
    with pytest.raises(UsageError, match=r"row 4, column 'paid': the total is 31.50, but .* sum to 30.50"):
        read(CLEAN + total.replace("30", "31"))


def test_a_last_claim_that_only_mentions_a_total_is_kept(read):
    text = "line,occurred_on,cause,paid\nfire,2023-01-25,smoke,5\nfire,2023-01-26,Total loss,5\n"
    assert read(text)["paid"] == [5, 5]


def test_the_account_gives_the_mapping_the_sums_and_what_deserves_a_look(read):
    read(
        "In thousands\nBranche;Survenance;ReporDate;Réglé;Ville\nfire;2023;2023;1,5;Pau\nfire;2023;2023;2;Dax"
    )
    assert read.said.splitlines() == [
        "Title: In thousands",
        "line is the column 'Branche'.",
        "occurred_on is the column 'Survenance'.",
        "paid is the column 'Réglé'.",
        "Not used: ReporDate, Ville.",
        "Warning: reported_on is empty. If 'ReporDate' gives it, add --map reported_on=ReporDate",
        "Warning: 'In thousands' suggests another unit. Amounts were read as EUR.",
        "Read 2 rows; paid sums to 3.50.",
    ]


@pytest.mark.parametrize("other", ["DÉGÂTS", "degats", "dégâts.", "de\u0301gâts"])
def test_lines_that_look_alike_are_pointed_out(read, other):
    read(CLEAN.replace("fire", other))
    assert "are separate lines" in read.said


def test_an_input_brings_its_own_usual_headers(read):
    own = replace(INPUTS["claims"], aliases={"occurred_on": ("Schadentag",)})
    assert read(CLEAN.replace("occurred_on", "SCHADENTAG"), own) == EXPECTED


def test_map_and_set_outrank_the_headers(read):
    rows = read(CLEAN, columns={"incurred": "PAID", "paid": ""}, constants={"line": "all"})
    assert (rows["incurred"], rows["line"], "paid" in rows) == ([10.5, 20], ["all", "all"], False)


def test_a_mapped_column_is_not_also_taken_for_a_usual_header(read):
    assert "paid" not in read(CLEAN.replace("paid", "Règlements"), columns={"incurred": "Règlements"})


def test_another_code_page_is_asked_for(read):
    content = CLEAN.replace("dégâts", "пожар").encode("cp1251")
    with pytest.raises(UsageError, match="--encoding"):
        read(content)
    assert read(content, encoding="cp1251")["line"][0] == "пожар"


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (CLEAN.replace("occurred_on", "Ocured on"), {}, "add --map 'occurred_on=Ocured on'"),
        (CLEAN, {"columns": {"paid": "payed"}}, "no column 'payed'.*--map paid=paid"),
        (CLEAN, {"columns": {"payed": "paid"}}, "no field 'payed'. Did you mean 'paid'"),
        (CLEAN, {"constants": {"closed_on": "soon"}}, "--set closed_on: 'soon' is not a date"),
        (CLEAN.replace("claim_id", "paid"), {}, "2 columns are headed 'paid'"),
        ("line,Loss date,Accident date\na,2020,2021", {}, "more than one column could give occurred_on"),
        (CLEAN.replace("10.5", "10,5"), {}, "row 2 has more cells"),
        (CLEAN.replace("dégâts,", ""), {}, "row 2 has fewer cells"),
        (CLEAN.replace("dégâts", '"open'), {}, "row 2 has a quote that is not closed"),
        (CLEAN.encode() + "9,é,2020,1".encode("cp1252"), {}, "mixes UTF-8"),
        (CLEAN, {"encoding": "klingon"}, "not an encoding"),
        (CLEAN, {"sheet": "A"}, "not a workbook"),
        (gzip.compress(CLEAN.encode())[:-12], {}, "cut short"),
        (b"PAR1 and no more", {}, "not a readable Parquet file"),
        (b"PK\x03\x04 and no more", {}, "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0", {}, "old or a password-protected"),
        (CLEAN.replace("fire", "fi\0re"), {}, "NUL bytes"),
        ("", {}, "it is empty"),
        ("line,occurred_on\n", {}, "no rows"),
        (CLEAN.replace("fire", "x" * 32_768), {}, "row 3, column 'line' is over the limit of 32,767"),
        ("line,occurred_on" + ",x" * 1999 + "\n", {}, "limit of 2,000 columns"),
        ("x" * 2**22, {}, "a line is over the limit"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_refusal_names_the_cause(read, content, options, message):
    with pytest.raises(UsageError, match=message):
        read(content, **options)


def test_the_size_limit_holds_packed_or_not(read, monkeypatch):
    monkeypatch.setattr(formats, "MAX_BYTES", 500)
    monkeypatch.setattr(delimited, "MAX_BYTES", 500)
    large = (CLEAN + ROWS * 20).encode()
    with pytest.raises(UsageError, match="over the limit of 500 bytes"):
        read(large)
    with pytest.raises(UsageError, match="unpacks to over 500 bytes"):
        read(gzip.compress(large))


@pytest.mark.parametrize("foot", ["", "Total,,30\n"])
def test_a_column_that_gives_two_fields_is_summed_once_for_each(read, foot):
    rows = "line,occurred_on,Cost\nfire,2023,10\nfire,2024,20\n" + foot
    read(rows, columns={"paid": "Cost", "incurred": "Cost"})
    assert "paid sums to 30.00; incurred sums to 30.00" in read.said


def test_a_header_that_is_nothing_like_a_field_is_listed_and_not_offered(read):
    with pytest.raises(UsageError, match="If one of 'Year' gives it, add --map premium=COLUMN"):
        read("line,period_start,Year\nfire,2024,2024\n", "premiums")
