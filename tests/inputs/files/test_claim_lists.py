import pytest

from lossbook.errors import UsageError

LIST = """LOB,Loss date,Paid,Outstanding
fire,2024-01-05,100,250.5
fire,2024-02-05,40,
fire,2024-03-05,,70
fire,2024-04-05,,
"""


def test_paid_and_outstanding_add_up_to_incurred(read):
    claims = read(LIST)
    assert claims["incurred"] == [350.5, 40, 70, None]
    assert claims["paid"] == [100, 40, None, None]
    assert "case_reserve" not in claims
    assert "incurred is paid plus case_reserve" in read.said
    assert "case_reserve sums to 320.50" in read.said


def test_a_loss_run_adds_the_latest_case_reserve(read):
    rows = "claim_id,line,occurred_on,valued_on,paid,Provision\n1,a,2022,2023,30,5\n1,a,2022,2022,10,50\n"
    assert read(rows, layout={"is_loss_run": True}, columns={"case_reserve": "Provision"})["incurred"] == [35]


def test_a_given_incurred_stands(read):
    claims = read("line,occurred_on,paid,outstanding,incurred\nfire,2024,10,20,25\n")
    assert claims["incurred"] == [25]
    assert "case_reserve" not in claims
    assert "Not used: outstanding" in read.said
    assert "Warning" not in read.said


def test_outstanding_alone_is_not_taken_for_the_cost(read):
    rows = "line,occurred_on,outstanding\nfire,2024,20\n"
    assert set(read(rows)) == {"line", "occurred_on"}
    with pytest.raises(UsageError, match="Give paid and case_reserve"):
        read(rows, columns={"case_reserve": "outstanding"})


def test_a_sum_of_columns_is_not_answered_with_one_of_them(read):
    with pytest.raises(UsageError, match="does not add columns"):
        read(LIST, columns={"incurred": "Paid+Outstanding"})
