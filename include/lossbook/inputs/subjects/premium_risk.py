"""The inputs of premium risk."""

from lossbook.inputs.kinds import Input, Kind

INPUTS = (
    Input(
        "driver_scores",
        {
            "driver": Kind.TEXT,
            "line": Kind.TEXT,
            "score": Kind.INTEGER,
            "author": Kind.TEXT,
            "reason": Kind.TEXT,
            "valid_from": Kind.FIRST_DAY,
        },
        needs=(("driver",), ("line",), ("score",)),
        key=("valid_from", "driver", "line", "author"),
        row_checks=("required_values", "amounts_in_range"),
        is_reference=True,
    ),
)
