"""What each contract, client and distributor is worth, and what to ask at renewal."""

import pandas as pd

from lossbook.settings.renewal import RenewalSettings
from lossbook.stages.renewal import guidance, holders, movements, outcomes, portfolio
from lossbook.stages.renewal.assumptions import BY_PRODUCT_OR_SEGMENT, line_assumptions
from lossbook.stages.renewal.bases import Bases
from lossbook.stages.renewal.book import in_force, with_expected_claims
from lossbook.stages.renewal.price_response import price_sensitivities
from lossbook.stages.renewal.record import record_of, with_record
from lossbook.stages.renewal.valuation import contract_values
from lossbook.stages.segment_overrides import warn_of_idle_overrides
from lossbook.stages.stage import Context, Stage, Tables

_SETTINGS = (*RenewalSettings.model_fields, "horizon")
_VARYING_BY = {
    "segment": (*BY_PRODUCT_OR_SEGMENT, "booked_ecr"),
    "product": (*BY_PRODUCT_OR_SEGMENT, *guidance.BY_PRODUCT, "frequency_break_years"),
}


def run(context: Context) -> Tables:
    sensitivities = price_sensitivities(context)
    tables = {"price_sensitivities": sensitivities}
    books, assumptions, curves, records = [], [], [], {}
    for line, contracts in in_force(context):
        records[line] = record_of(context, line)
        warn_of_idle_overrides(context, line, contracts, _SETTINGS, **_VARYING_BY)
        rates, by_year = line_assumptions(context, line, contracts, records[line])
        books.append(with_record(with_expected_claims(context, line, contracts, rates), records[line]))
        assumptions.append(rates)
        curves.append(by_year)
    if not books:
        return tables

    bases = Bases(pd.concat(assumptions, ignore_index=True), pd.concat(curves, ignore_index=True))
    book = pd.concat(books, ignore_index=True)
    values = contract_values(book, bases)
    clients = holders.client_values(context, values)
    distributors, distributor_lines = holders.distributor_values(context, values)
    graded = holders.with_grades(values, clients, distributors)
    return tables | {
        "renewal_assumptions": bases.assumptions,
        "projection_curves": bases.curves,
        "contract_values": values,
        "client_values": clients,
        "distributor_values": distributors,
        "distributor_lines": distributor_lines,
        "segment_values": portfolio.segment_values(context, values),
        "segment_cashflows": portfolio.segment_cashflows(values, bases),
        "value_sensitivities": portfolio.sensitivities(values, bases),
        "grade_outcomes": outcomes.grade_outcomes(context, graded, records),
        "renewals": guidance.renewals(
            context, graded.assign(renewal_date=book["renewal_date"]), bases, sensitivities
        ),
        **movements.since_last_year(context, values, bases, records),
    }


_CARRIED_FORWARD = (
    "renewal_assumptions",
    "projection_curves",
    "price_sensitivities",
    "contract_values",
    "client_values",
    "distributor_values",
)
STAGE = Stage(
    run=run,
    settings=RenewalSettings,
    needs={"contracts with credibility loads, or renewal offers": ("selected_loads", "offer_outcomes")},
    reads=(
        "contract_terms",
        "contract_years",
        "contract_claims",
        "contract_factors",
        "distributor_terms",
        "cost_levels",
        "thresholds",
        "credibility_fits",
        "layer_loads",
        "prior_coefficients",
        "survival_curves",
        "allocated_capital",
    ),
    previous=_CARRIED_FORWARD,
    writes=(
        *_CARRIED_FORWARD,
        "distributor_lines",
        "segment_values",
        "segment_cashflows",
        "value_sensitivities",
        "value_movements",
        "value_stability",
        "grade_outcomes",
        "renewals",
    ),
)
