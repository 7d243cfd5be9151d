"""The inputs of credibility and renewal, beyond contracts, premiums and claims."""

from lossbook.inputs.kinds import BASIC_CHECKS, Input, Kind

INPUTS = (
    Input(
        "rating_factors",
        {
            "contract_id": Kind.TEXT,
            "factor": Kind.TEXT,
            "category": Kind.TEXT,
            "quantity": Kind.NUMBER,
            "valid_from": Kind.FIRST_DAY,
        },
        needs=(("contract_id",), ("factor",), ("category", "quantity")),
        key=("contract_id", "factor", "valid_from"),
        row_checks=("required_values", "amounts_in_range", "orphans"),
        is_reference=True,
    ),
    Input(
        "renewal_offers",
        {
            "offer_id": Kind.TEXT,
            "line": Kind.TEXT,
            "decided_on": Kind.LAST_DAY,
            "expiring_premium": Kind.AMOUNT,
            "offered_premium": Kind.AMOUNT,
            "lapsed": Kind.INTEGER,
            "completed_years": Kind.INTEGER,
            "risk_class": Kind.TEXT,
            "currency": Kind.TEXT,
        },
        needs=(("line",), ("decided_on",), ("expiring_premium",), ("offered_premium",), ("lapsed",)),
        key=("offer_id",),
        row_checks=BASIC_CHECKS,
        is_reference=True,
    ),
    Input(
        "distributors",
        {
            "distributor_id": Kind.TEXT,
            "valid_from": Kind.FIRST_DAY,
            "tier": Kind.INTEGER,
            "other_premium": Kind.AMOUNT,
            "other_value": Kind.AMOUNT,
            "currency": Kind.TEXT,
        },
        needs=(("distributor_id",), ("tier", "other_premium", "other_value")),
        key=("distributor_id", "valid_from"),
        row_checks=BASIC_CHECKS,
        is_reference=True,
    ),
)
