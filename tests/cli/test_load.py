import pytest

from lossbook.inputs.files import delimited

EXPORT = "N° sinistre;Survenance;Montant\n007;25/01/2023;1 234,56\n008;03/04/2023;0\n009;03/04/2023;\n"
OPTIONS = ("--set", "line=fire", "--map", "paid=Montant")


@pytest.fixture(scope="module")
def insurer(new_insurer):
    return new_insurer()


def load(insurer, text, *options, code=0):
    (insurer.folder / "export.csv").write_text(text, encoding="cp1252")
    return insurer.command("load", "claims", insurer.folder / "export.csv", *options, code=code)


def stored(insurer):
    query = "SELECT concat_ws(' ', claim_id, line, occurred_on, paid) AS claim FROM source.claims ORDER BY 1"
    return list(insurer.query(query)["claim"])


def test_a_load_replaces_and_reports_rows_and_sums(insurer):
    load(insurer, EXPORT, *OPTIONS)
    said = load(insurer, EXPORT, *OPTIONS).out
    assert stored(insurer) == ["007 fire 2023-01-25 1234.56", "008 fire 2023-04-03 0", "009 fire 2023-04-03"]
    assert "Loaded 3 rows of claims from export.csv (CP1252 text with semicolons)." in said
    assert "paid sums to 1,234.56" in said


def test_append_adds_and_warns_of_a_file_seen_before(insurer):
    load(insurer, EXPORT, *OPTIONS)
    assert "Warning" not in load(insurer, EXPORT + "010;2020;1", *OPTIONS, "--append").out
    assert "count twice" in load(insurer, EXPORT, *OPTIONS, "--append").out
    assert len(stored(insurer)) == 10


@pytest.mark.parametrize("append", [(), ("--append",)])
def test_a_fault_after_rows_were_copied_leaves_the_earlier_data_whole(insurer, monkeypatch, append):
    load(insurer, EXPORT, *OPTIONS)
    before = stored(insurer)
    monkeypatch.setattr(delimited, "BLOCK_SIZE", 1000)
    said = load(
        insurer, EXPORT + "1;25/01/2023;5\n" * 300 + "2;25/01/2023;five", *OPTIONS, *append, code=2
    ).err
    assert "row 305, column 'Montant': 'five' is not a number" in said
    assert stored(insurer) == before
    assert list(insurer.query("SELECT row_count FROM lossbook.loads")["row_count"]) == [3]


def test_an_appended_triangle_joins_the_cells_of_its_line_but_never_replaces_one(new_insurer):
    insurer = new_insurer()

    def add(values, text):
        (path := insurer.folder / "triangle.csv").write_text(f"origin,12,24\n{text}")
        insurer.command("load", "triangles", path, "--set", "line=a", "--values", values, "--append")
        query = "SELECT concat_ws(' ', paid, incurred) AS cell FROM source.triangles ORDER BY 1"
        cells = list(insurer.query(query)["cell"])
        assert insurer.query("SELECT sum(row_count) FROM lossbook.loads").iloc[0, 0] == len(cells)
        return cells

    add("paid", "2022,1,2\n2023,3")
    assert add("incurred", "2022,4,5\n2023,6") == ["1 4", "2 5", "3 6"]
    assert add("paid", "2022,7,8") == ["1 4", "2 5", "3 6", "7", "8"]


def test_options_settle_what_the_file_does_not(insurer):
    text = "line;occurred_on;paid\nfire;03/04/2023;1.234"
    assert "--dates" in load(insurer, text, code=2).err
    load(insurer, text, "--dates", "mdy", "--decimal", "comma")
    assert stored(insurer) == ["fire 2023-03-04 1234"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("claim", "x.csv"), "Did you mean 'claims'"),
        (("claims", "--append"), "No file is named"),
        (("claims", "nowhere.csv"), "no such file"),
        (("claims", "x.csv", "--map", "paid"), "no equals sign"),
        (("claims", "x.csv", "--set", "line=a", "--set", "line=b"), "names line twice"),
        (("claims", "x.csv", "--incremental"), "do not apply to claims"),
    ],
)
def test_a_wrong_call_is_explained(insurer, arguments, message):
    assert message in insurer.command("load", *arguments, code=2).err


def test_without_a_file_it_lists_the_fields(insurer):
    said = insurer.command("load", "claims").out
    assert "date survenance" in " ".join(said.split())
    assert "needs occurred_on; line or contract_id." in said


def test_an_input_that_has_a_source_takes_no_file(new_insurer):
    insurer = new_insurer()
    insurer.configure('[sources.claims]\ntable = "claims"\n')
    assert "would not see this file" in load(insurer, EXPORT, *OPTIONS, code=2).err


def test_one_file_appended_for_a_second_rating_factor_draws_no_warning(insurer):
    file = insurer.folder / "policies.csv"
    file.write_text("contract_id,roof,walls\na,flat,brick\n")

    def append(factor):
        options = "--map", f"category={factor}", "--set", f"factor={factor}", "--append"
        return insurer.command("load", "rating_factors", file, *options).out

    assert ["count twice" in append(factor) for factor in ("roof", "walls", "roof")] == [False, False, True]
