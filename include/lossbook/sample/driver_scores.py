"""The synthetic insurer's scores of the shocks that could move next year's claims.

The figures are those of K. Tchakoute Njeunkam (ISFA, 2020), given to the synthetic lines of like business.
Those of malpractice and cargo are invented.
"""

import pandas as pd

DRIVERS = (
    "superimposed_inflation",
    "wealth_growth",
    "legal_change",
    "wording_error",
    "natural_events",
    "internal_fraud",
    "man_made_events",
    "human_error",
    "control_failure",
    "data_quality",
    "distribution_channel",
    "longevity",
    "social_trends",
    "medical_progress",
    "technology",
    "skilled_staffing",
    "claims_handling_change",
    "management_actions",
    "pandemic",
    "market_competition",
)

# One digit for each driver, in order.
SCORES = {
    "accident": "10100001011000001000",
    "bodily_injury": "11200001021111011000",
    "fleet_injury": "11200001011111011000",
    "motor_damage": "01100001001010101000",
    "fleet_damage": "01100001011010101000",
    "household": "01102011021010011000",
    "miscellaneous": "00000000000000000000",
    "commercial_property": "01103011021010011000",
    "building": "01103011021010011000",
    "legal_expenses": "00200001010010011000",
    "personal_liability": "00200001011111011000",
    "liability": "00200001011111011000",
    "malpractice": "11200001011121011000",
    "marine_cargo": "01001021010000011000",
    "crop_hail": "00303001021000121000",
    "works_damage": "21100001021000031001",
    "builders_liability": "21100001011000031001",
    "other_construction": "01100001011000031001",
}


def driver_scores() -> pd.DataFrame:
    """Rows of the input `driver_scores`."""
    rows = [
        (driver, line, int(digit))
        for line, digits in SCORES.items()
        for driver, digit in zip(DRIVERS, digits, strict=True)
    ]
    return pd.DataFrame(rows, columns=["driver", "line", "score"])
