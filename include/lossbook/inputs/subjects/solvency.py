"""Risk-free curves, the figures that a filing takes from elsewhere, and what the scenarios strike."""

from lossbook.inputs.kinds import BASIC_CHECKS, Input, Kind

INPUTS = (
    Input(
        "yield_curves",
        {"date": Kind.LAST_DAY, "maturity": Kind.NUMBER, "rate": Kind.NUMBER, "currency": Kind.TEXT},
        needs=(("date",), ("maturity",), ("rate",)),
        key=("date", "maturity"),
        row_checks=("required_values", "amounts_in_range"),
        is_reference=True,
        aliases={
            "date": ("reference date", "valuation date"),
            "maturity": ("term", "tenor", "maturite"),
            "rate": ("spot rate", "spot", "taux"),
        },
    ),
    Input(
        "solvency_figures",
        {
            "valued_on": Kind.LAST_DAY,
            "item": Kind.TEXT,
            "line": Kind.TEXT,
            "amount": Kind.AMOUNT,
            "currency": Kind.TEXT,
        },
        needs=(("valued_on",), ("item",), ("amount",)),
        key=("valued_on", "item", "line"),
        row_checks=("required_values", "currency"),
        is_reference=True,
    ),
    Input(
        "catastrophe_exposures",
        {
            "valued_on": Kind.LAST_DAY,
            "peril": Kind.TEXT,
            "name": Kind.TEXT,
            "region": Kind.TEXT,
            "line": Kind.TEXT,
            "sum_insured": Kind.AMOUNT,
            "insured_value": Kind.AMOUNT,
            "currency": Kind.TEXT,
        },
        needs=(("valued_on",), ("peril",), ("name",), ("sum_insured",)),
        key=("valued_on", "peril", "region", "name"),
        row_checks=BASIC_CHECKS,
        is_reference=True,
        aliases={"name": ("zone", "vessel", "platform")},
    ),
    Input(
        "windstorm_zones",
        {
            "valid_from": Kind.FIRST_DAY,
            "region": Kind.TEXT,
            "zone": Kind.TEXT,
            "weight": Kind.NUMBER,
            "other_zone": Kind.TEXT,
            "correlation": Kind.NUMBER,
        },
        needs=(("valid_from",), ("region",), ("zone",), ("weight", "correlation")),
        key=("valid_from", "region", "zone", "other_zone"),
        row_checks=("required_values", "amounts_in_range"),
        is_reference=True,
    ),
)
