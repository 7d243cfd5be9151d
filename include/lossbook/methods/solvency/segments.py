"""The standard formula's segments and their correlations (Regulation 2015/35, Annexes II and IV)."""

from collections.abc import Sequence

import numpy as np

# The non-life segment of each line of business. Lines 13 to 24 are 1 to 12 as proportional reinsurance.
SEGMENT_OF_LINE = {
    **{line: line - 3 for line in range(4, 13)},
    **{line: line - 15 for line in range(16, 25)},
    26: 10,
    27: 11,
    28: 12,
}
# The other lines belong to the health module, which has four segments of its own.
HEALTH_SEGMENT_OF_LINE = {1: 1, 13: 1, 2: 2, 14: 2, 3: 3, 15: 3, 25: 4}
BETWEEN_HEALTH_SEGMENTS = 0.5

# In quarters. Segment s is at position s - 1.
CORRELATION = (
    np.array(
        [
            [4, 2, 2, 1, 2, 1, 2, 1, 2, 1, 1, 1],
            [2, 4, 1, 1, 1, 1, 2, 2, 2, 1, 1, 1],
            [2, 1, 4, 1, 1, 1, 1, 2, 2, 1, 2, 1],
            [1, 1, 1, 4, 1, 1, 1, 2, 2, 1, 2, 2],
            [2, 1, 1, 1, 4, 2, 2, 1, 2, 2, 1, 1],
            [1, 1, 1, 1, 2, 4, 2, 1, 2, 2, 1, 1],
            [2, 2, 1, 1, 2, 2, 4, 1, 2, 2, 1, 1],
            [1, 2, 2, 2, 1, 1, 1, 4, 2, 1, 1, 2],
            [2, 2, 2, 2, 2, 2, 2, 2, 4, 1, 2, 1],
            [1, 1, 1, 1, 2, 2, 2, 1, 1, 4, 1, 1],
            [1, 1, 2, 2, 1, 1, 1, 1, 2, 1, 4, 1],
            [1, 1, 1, 2, 1, 1, 1, 2, 1, 1, 1, 4],
        ]
    )
    / 4
)


def line_correlations(
    lines_of_business: Sequence[int | None], same_segment: float = 1.0, health_with_non_life: float = 0.0
) -> np.ndarray:
    """The regulatory correlation between classes, given each one's line of business. NaN where it has none.

    The formula adds the volumes of one segment, which amounts to a correlation of 1 within it.
    """

    def between(a: int | None, b: int | None) -> float:
        if a is None or b is None:
            return np.nan
        if (a in SEGMENT_OF_LINE) != (b in SEGMENT_OF_LINE):
            return health_with_non_life
        segments = SEGMENT_OF_LINE if a in SEGMENT_OF_LINE else HEALTH_SEGMENT_OF_LINE
        if segments[a] == segments[b]:
            return same_segment
        return (
            CORRELATION[segments[a] - 1, segments[b] - 1] if a in SEGMENT_OF_LINE else BETWEEN_HEALTH_SEGMENTS
        )

    matrix = np.array([[between(a, b) for b in lines_of_business] for a in lines_of_business], dtype=float)
    np.fill_diagonal(matrix, 1)
    return matrix


# Annex I. A line of accepted proportional reinsurance is reported with its direct line.
LINE_NAMES = {
    1: "medical_expense",
    2: "income_protection",
    3: "workers_compensation",
    4: "motor_liability",
    5: "other_motor",
    6: "marine_aviation_transport",
    7: "fire",
    8: "general_liability",
    9: "credit_suretyship",
    10: "legal_expenses",
    11: "assistance",
    12: "miscellaneous",
    25: "non_proportional_health",
    26: "non_proportional_casualty",
    27: "non_proportional_marine",
    28: "non_proportional_property",
}
SEGMENT_NAMES = {SEGMENT_OF_LINE[line]: name for line, name in LINE_NAMES.items() if line in SEGMENT_OF_LINE}


def reported_line(line_of_business: int) -> int:
    return line_of_business - 12 if 13 <= line_of_business <= 24 else line_of_business
