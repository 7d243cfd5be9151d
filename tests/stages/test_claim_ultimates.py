import pytest
from numpy.testing import assert_allclose

from lossbook.close.calendar import parse_valuation_date
from lossbook.close.run import Close
from lossbook.warehouse import extract, results


@pytest.mark.parametrize("method", ["retrospective", "prospective"])
def test_open_claims_develop_and_their_as_if_costs_add_up_to_the_triangle(insurer, method):
    insurer.configure(f'[defaults]\nindex = "prices"\nas_if_method = "{method}"')
    insurer.store(
        "indices", "name,date,value\nprices,2021-06-30,90\nprices,2022-06-30,100\nprices,2023-06-30,125"
    )
    insurer.store(
        "claims",
        """claim_id,line,occurred_on
        old,fire,2022-02-01
        open,fire,2023-02-01
        settled,fire,2023-03-01""",
    )
    insurer.store(
        "claim_movements",
        """claim_id,booked_on,paid,reserve_change
        old,2022-03-01,40,60
        old,2023-03-01,110,-60
        open,2023-03-01,10,30
        settled,2023-04-01,20,0""",
    )
    close = Close.open(insurer.engine, insurer.project, "annual", parse_valuation_date("2023-12-31"), True)
    close.check()
    close.run_stage("triangles")
    close.run_stage("reserves")

    with insurer.engine.begin() as connection:
        extract.use_staging(connection, close.run)
        costs = results.read_frame(connection, close.run, "claim_costs").sort_values(
            ["occurred_on", "claim_id"]
        )
        totals = results.read_result(connection, close.run.run_id, "claim_ultimate_totals")
        cells = results.read_result(connection, close.run.run_id, "triangles")

    as_if = cells.query("basis == 'incurred' and money == 'as_if' and not is_projected")["amount"].tolist()
    assert_allclose(costs["as_if"], [as_if[1], 40, 20])
    assert_allclose(costs["ultimate"], [as_if[1], 40 * as_if[1] / as_if[0], 20])
    assert_allclose(totals[["claim_ultimate", "gap"]], [[150, 0], [80, 10]])
