"""An underwriter's way through the pages on value."""

import io

import pandas as pd
import pytest

YEAR_END = "2025-12-31"


def follow(reader, action):
    before = reader.tab.url
    action()
    reader.tab.wait_for_url(lambda url: url != before)
    return reader.settle()


def test_from_a_search_to_a_client_to_one_of_its_contracts(served, synthetic):
    client = synthetic.table("client_values", YEAR_END).nlargest(1, "contracts").iloc[0]
    contracts = synthetic.table("contract_values", YEAR_END)
    contract = contracts[contracts["client_id"] == client["client_id"]].nsmallest(1, "value").iloc[0]
    served.faults.clear()
    served.open(f"search?date={YEAR_END}")

    served.tab.fill("input[name=find]", client["client_id"][1:].lower())
    follow(served, lambda: served.tab.press("input[name=find]", "Enter"))
    text = follow(served, served.tab.get_by_role("link", name=client["client_id"]).click)
    assert f"Client {client['client_id']}: grade {client['grade']} of 5" in text
    text = follow(served, served.tab.get_by_role("link", name=contract["contract_id"]).click)

    assert f"Contract {contract['contract_id']}" in text
    assert f"{contract['mean_ecr']:.1%}" in text
    flows = served.tab.locator("[aria-label='Yearly flows']").evaluate("chart => Array.from(chart.data[0].y)")
    assert sum(flows) == pytest.approx(contract["value"], rel=1e-4)


def test_an_unknown_identifier_is_said_to_be_so(served):
    assert "has “<b>%” in its identifier" in served.open("search?find=%3Cb%3E%25")
    assert "Search page" in served.tab.request.get(f"{served.home}client?client_id=nobody").text()


def test_the_renewal_list_downloads_as_it_is_filtered(served, synthetic):
    served.open(f"renewals?date={YEAR_END}")
    served.choose("month", "2026-03")

    href = served.tab.locator("a.csv").first.get_attribute("href")
    rows = pd.read_csv(io.BytesIO(served.tab.request.get(served.home + href.lstrip("/")).body()))

    renewals = synthetic.table("renewals", YEAR_END)
    due = renewals[renewals["renewal_date"].astype(str).str.startswith("2026-03")]
    assert 0 < len(due) < len(renewals)
    assert set(rows["contract_id"]) == set(due["contract_id"])
