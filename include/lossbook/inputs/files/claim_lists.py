"""A list of claims that gives each one's paid and outstanding amounts, and not their sum."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from lossbook.inputs.model import Input, Kind


def with_case_reserve(claims: Input) -> Input:
    """The input `claims` as a file may give it. The case reserve is not stored, but added into incurred."""
    return replace(claims, fields=claims.fields | {"case_reserve": Kind.AMOUNT})


def with_incurred(rows: pa.Table) -> pa.Table:
    """Incurred in place of the case reserve. One blank counts as nil, and two leave the cost unknown."""
    paid, reserve = rows["paid"], rows["case_reserve"]
    incurred = pc.coalesce(pc.add(paid, reserve), paid, reserve)
    return rows.drop_columns("case_reserve").append_column("incurred", incurred)
