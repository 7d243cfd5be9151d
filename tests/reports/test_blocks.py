"""The vocabulary of a page: formats, charts, selections and drilling down."""

import json
import re
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lossbook.close.order import STAGE_NAMES, stage_named
from lossbook.errors import UsageError
from lossbook.reports import findings, formats, plotting, summary, tables
from lossbook.reports.blocks import Column, Table
from lossbook.reports.charts import Axis, Bars, Chart, HeatMap, Line, Mark, Waterfall
from lossbook.reports.html_file import html_file
from lossbook.reports.page import Page, View, pages
from lossbook.reports.results import reading
from tests.reports.browser import reader


@pytest.mark.parametrize(
    ("value", "unit", "shown"),
    [
        (12_345_678, "money", "EUR 12.3M"),
        (-2_500_000_000.0, "money", "EUR -2.50B"),
        (999_999.7, "money", "EUR 1.00M"),
        (np.float64(4321.4), "money", "EUR 4,321"),
        (-1e-9, "percent", "0.0%"),
        (0.00012346, "number", "0.0001235"),
        (np.nan, "money", "n/a"),
    ],
)
def test_a_figure_reads_as_its_unit(value, unit, shown):
    assert formats.headline(value, unit, "EUR") == shown


@pytest.mark.parametrize(
    ("value", "previous", "unit", "shown"),
    [
        (110, 100, "money", "+10.0%"),
        (-50, -100, "money", "+50.0%"),
        (0.62, 0.65, "percent", "-3.0 points"),
        (5, 0, "money", "from zero"),
        (5, None, "money", ""),
    ],
)
def test_a_change_has_the_sign_of_the_move(value, previous, unit, shown):
    assert formats.change(value, previous, unit) == shown


@given(st.floats(1e-12, 1e12) | st.floats(1e-12, 1e-4), st.sampled_from([-1, 1]))
def test_a_number_on_its_own_keeps_four_digits(size, sign):
    assert float(formats.written(sign * size, "number").replace(",", "")) == pytest.approx(
        sign * size, rel=6e-4, abs=0
    )


@given(st.floats(1e-4, 9.9), st.sampled_from([[2e6], [0, 1]]))
def test_a_rate_is_not_rounded_away_by_the_rest_of_its_column(rate, others):
    shown = formats.written(rate, "auto", formats.decimals_for(others))
    assert float(shown) == pytest.approx(rate, rel=6e-4)


@pytest.mark.parametrize(
    ("name", "shown"), [("run_id", "2025"), ("policy_year", "2025"), ("events_per_year", "2,025")]
)
def test_only_a_number_that_names_something_is_shown_as_text(name, shown):
    (column,) = tables.window(None, Table("", pd.DataFrame({name: [2025]}))).columns
    assert formats.written(2025, column.unit) == shown


REMARKS = st.lists(
    st.tuples(*map(st.sampled_from, (["warning", "fallback"], "ab", "xyz", ["fire", "motor", None], "12"))),
    min_size=1,
    max_size=12,
)


@given(REMARKS)
def test_folding_by_stage_shortens_the_list_and_loses_no_remark(rows):
    remarks = pd.DataFrame(rows, columns=["kind", "stage", "subject", "line", "reason"]).assign(segment=None)
    folded = findings.by_stage(remarks)

    assert len(folded) <= findings.MOST_UNFOLDED
    parts = list(findings.unfolded(folded))
    shown = {(each.kind, each.text, line) for each in parts for line in (*each.lines, None)}
    assert {(kind, f"{stage.upper()}: {reason}", line) for kind, stage, _, line, reason in rows} <= shown
    assert len(parts) == len(remarks.groupby(["kind", "stage", "subject", "reason"]))


@given(st.lists(st.floats() | st.none(), min_size=1, max_size=5), st.text(max_size=8), st.booleans())
def test_any_values_give_valid_json_without_markup(values, name, log):
    values = [value if value is None or not 1e-30 > abs(value) > 0 else 0.0 for value in values]
    values = np.clip(np.array(values, dtype=float), -1e30, 1e30)
    name = f"<{name}>"
    layers = [
        Line(values, values, name, lower=values, upper=values, labels=[name] * len(values)),
        Bars(values, values, name, lower=values, upper=values),
        Mark(name, x=values[0]),
    ]
    figure = plotting.figure(Chart("", "", Axis(name, log=log), Axis(name, "money"), layers), "EUR")

    assert "<" not in json.dumps(figure, allow_nan=False)


@pytest.fixture(scope="module")
def close(synthetic):
    with reading(synthetic.engine) as close:
        yield close


@given(phrase=st.text("aBdé_ %.\\'[:-0", max_size=3), offset=st.integers(0, 20))
def test_the_database_finds_the_rows_that_python_would(close, phrase, offset):
    columns = ["line", "basis", "method"]
    everything = close.read("reserve_totals", columns)[columns].to_dict("records")
    pattern = re.escape(phrase).replace("\\ ", "[ _]")
    matching = [row for row in everything if any(re.search(pattern, text, re.I) for text in row.values())]

    table = Table("", close.rows("reserve_totals", columns), columns)
    found = tables.window(close, table, phrase, limit=5, offset=offset)

    assert (found.count, list(found.records)) == (len(matching), matching[offset : offset + 5])


def test_filters_sums_and_histograms_agree_with_pandas(close, synthetic):
    loads = synthetic.table("credibility_loads")
    thresholds = synthetic.table("thresholds")
    edges = np.linspace(0, 1, 11)

    assert close.histogram("credibility_loads", "z", edges) == np.histogram(loads.z, edges)[0].tolist()
    sums = close.totals("credibility_loads", ["model"], ["z"]).set_index("model")["z"]
    assert sums.to_dict() == pytest.approx(loads.groupby("model").z.sum().to_dict())
    assert close.count("thresholds", segment=None, line=None) == thresholds.segment.isna().sum()
    assert close.count("thresholds", segment=[]) == 0
    dates = close.over_time("reserve_totals", line="liability", is_selected=True)["valuation_date"]
    assert list(dates.astype(str)) == ["2025-12-31", "2026-03-31"]


def test_the_overview_leads_with_a_few_items_and_holds_every_remark(close):
    urgent = summary.urgent(close)
    parts = findings.unfolded([*summary.attention(close), *summary.skipped(close)])
    said = Counter(item.text for item in parts if item.kind != "large move")

    assert len([item for item in urgent if item.kind != "large move"]) <= 5
    assert urgent[0].text.startswith("Quarantined rows are in no figure")
    assert said == Counter(item.text for item in findings.gathered(close.remarks.query("kind != 'note'")))


def test_the_synthetic_insurer_has_a_complete_scr_at_each_close(close):
    for each in (close, close.previous):
        assert each.distinct("solvency_capital", "lacks") == []
        assert "SCR" in [figure.label for figure in summary.headlines(each)]


def test_a_monthly_close_dates_the_headlines_that_it_carries_over(close):
    is_dated = {each.link.page: "as at 2025-12-31" in each.note for each in summary.headlines(close)}

    assert is_dated == {name: is_calibration(pages()[name].stage) for name in is_dated}
    carried = [each for each in summary.headlines(close) if each.carried_over]
    assert len(carried) == sum("as at" in each.note for each in summary.headlines(close)) > 0
    assert [each.previous for each in carried] == [None] * len(carried)
    assert not any("as at" in each.note for each in summary.headlines(close.previous))


def is_calibration(stage):
    return stage in STAGE_NAMES and stage_named(stage).calibrates


def test_a_new_page_can_drill_down_and_draw_every_kind_of_chart(close, browser, tmp_path, monkeypatch):
    def build(close, view):
        client = view.lookup("client")
        if client is None:
            yield Table(
                "Clients", pd.DataFrame({"client": ["a&b", "c"]}), [Column("client", link="overview")]
            )
        elif client not in ("a&b", "c"):
            raise UsageError("no such client")
        else:
            walk = Waterfall([client, "Up", "Down", "End"], [100, 30, -10, 120])
            yield Chart("Walk", "", Axis("", "text"), Axis("Value", "money"), [walk])
            bars = Bars(["known", "unknown"], [2, 2], lower=[1, np.nan], upper=[3, np.nan])
            yield Chart("Bars", "", Axis("", "text"), Axis(""), [bars])
            grid = HeatMap(pd.DataFrame([[1, np.nan], [-0.25, 1]]), "ratio", centre=0)
            yield Chart("Grid", "", Axis("", "text"), Axis("", "text"), [grid])

    for name in list(pages()):
        monkeypatch.setitem(pages(), name, Page(name, "", 0, lambda close, view: []))
    monkeypatch.setitem(pages(), "overview", Page("Clients", "", 0, build))
    (tmp_path / "report.html").write_text(html_file(close, "Test"), encoding="utf-8")

    with reader(browser, f"{(tmp_path / 'report.html').as_uri()}#") as person:
        person.open("overview")
        person.tab.click("text=a&b")
        person.tab.wait_for_url("**client=a%26b")
        person.settle()
        assert person.tab.locator("path.yerror").count() == 1, "an unknown error must draw no whisker"
        drawn = set(person.tab.locator(".chart text").all_text_contents())
    assert {"a&b", "100", "30", "-10", "120", "-0.250", "Value (EUR)"} <= drawn


@pytest.mark.parametrize(
    ("estimate", "has_paid"), [("chain_ladder.incurred", True), ("chain_ladder.paid", False)]
)
def test_a_line_s_reserves_add_up_on_the_page(close, estimate, has_paid):
    blocks = pages()["reserves"].build(close, View(close, {"line": "liability", "estimate": estimate}))
    table = next(each for each in blocks if isinstance(each, Table) and each.title == "By origin")
    paid = close.read("reserves", ["origin"], line="liability", basis="paid", method="chain_ladder")["latest"]

    assert ("paid" in [getattr(column, "name", column) for column in table.columns]) == has_paid
    assert list(table.rows["paid"]) == pytest.approx(list(paid), abs=1e-6)
    assert table.total["paid"] == pytest.approx(paid.sum())
