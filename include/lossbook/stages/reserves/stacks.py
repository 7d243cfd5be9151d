"""The published triangles as arrays, stacked so that all of one shape and settings are developed at once."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Booleans, Floats, Integers
from lossbook.methods.periods import first_day, month_of
from lossbook.methods.reserving.earned_part import EarnedPart
from lossbook.methods.triangles import latest_amount
from lossbook.settings.reserves import ReserveSettings
from lossbook.stages.stage import Context

Columns = dict[str, np.ndarray]

WHOLE = EarnedPart(1.0, 1.0)
EARNED_RULE = "the ultimate of the claims of the same first months of each origin, over that of the whole"


@dataclass(frozen=True)
class Stack:
    """Triangles of one basis and money. Arrays run over lines, then origins, then ages."""

    basis: str
    money: str
    settings: ReserveSettings
    step: int  # months between origins, and between ages
    ages: Integers  # in months
    lines: np.ndarray
    origins: Integers  # first months
    cells: Floats
    premium: Floats  # earned; NaN where there is none
    paid: Floats  # to date; the latest amount where paid is unknown
    earned_share: Floats  # of the latest origin
    earned_error_share: Floats
    premium_growth: Floats  # the latest origin's premium a month over that of the one before

    @property
    def is_reserve(self) -> bool:
        """Nominal factors already carry past inflation into the future, so as-if amounts give no reserve."""
        return self.money == "nominal" and self.basis != "count"

    @property
    def cell_months(self) -> Integers:
        return self.origins[..., None] + self.ages - 1

    @property
    def latest_month(self) -> Integers:
        return np.where(np.isnan(self.cells), self.origins.min(), self.cell_months).max(axis=(1, 2))

    def is_in(self, period: str, starts: Integers) -> Booleans:
        """Whether a setting's year or date names each period, given by its first month."""
        if len(period) == 4:
            return starts // 12 + 1970 == int(period)
        return (starts <= month_of(period)) & (month_of(period) < starts + self.step)

    def by_origin(self, setting: object, otherwise: np.ndarray) -> np.ndarray:
        """A setting that is one value, or values by period, of which a date's outranks a year's."""
        if not isinstance(setting, Mapping):
            return np.full_like(otherwise, setting)
        values = otherwise.copy()
        for period in sorted(setting, key=len):
            values[self.is_in(period, self.origins)] = setting[period]
        return values

    def rows(self, where: Booleans | bool = True, **columns: object) -> Columns:
        """Long columns, with `line` and `basis`, of arrays that broadcast and start with the lines' axis."""
        arrays = [np.asarray(each, object if isinstance(each, str) else None) for each in columns.values()]
        is_kept, *arrays = np.broadcast_arrays(where, *arrays)
        positions = np.nonzero(is_kept)[0]
        labels = {"line": self.lines[positions], "basis": np.full(len(positions), self.basis, dtype=object)}
        return labels | {name: array[is_kept] for name, array in zip(columns, arrays, strict=True)}

    @property
    def origin_days(self) -> np.ndarray:
        return first_day(self.origins)


def table(parts: Iterable[Columns]) -> pd.DataFrame:
    parts = list(parts)
    names = parts[0] if parts else ()
    return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in names})


def stacks(context: Context, lines: set[str]) -> list[Stack]:
    """Every triangle of these lines that has development to measure. Each of the others gets a remark."""
    frame, step = context.frames["triangles"], context.settings.calendar.periods.months
    months, ages, amounts = (
        month_of(frame["origin"]),
        frame["age_months"].to_numpy(),
        frame["amount"].to_numpy(),
    )
    rows_of_line = frame.groupby("line").indices
    rows_of = frame.groupby(["line", "basis", "money"]).indices
    premiums, measured = _premiums(context), _measured_parts(context)

    groups, settings_of = defaultdict(list), {}
    for line in sorted(lines & rows_of_line.keys()):
        settings = context.line(line)
        key = settings.model_dump_json(include=set(ReserveSettings.model_fields))
        settings_of[key] = settings
        origins = np.unique(months[rows_of_line[line]])
        premium = np.array([premiums.get((line, origin), np.nan) for origin in origins])
        first_age = ages[rows_of_line[line]].min()
        growth = premium[-1] / premium[-2] * step / min(first_age, step) if len(origins) > 1 else np.nan
        earned = _earned_parts(context, line, measured[line]) if first_age < step else {}
        paid = np.full(len(origins), np.nan)
        for basis, money in ((b, m) for b in ("paid", "incurred", "count") for m in ("nominal", "as_if")):
            if (rows := rows_of.get((line, basis, money))) is None:
                continue
            axis = np.arange(ages[rows].min(), ages[rows].max() + 1, step)
            cells = np.full((len(origins), len(axis)), np.nan)
            cells[np.searchsorted(origins, months[rows]), np.searchsorted(axis, ages[rows])] = amounts[rows]
            latest = latest_amount(cells)
            if (basis, money) == ("paid", "nominal"):
                paid = latest
            if obstacle := _obstacle(cells):
                if money == "nominal":
                    context.remark("skip", line, basis, f"There is no {basis} reserve, as {obstacle}.")
                continue
            part, exposure = earned.get(basis, WHOLE), premium.copy()
            if axis[0] < step:
                # The premium earned so far is matched to as much of the period as is projected.
                exposure[-1] *= part.share / np.nan_to_num(measured[line][basis].share, nan=axis[0] / step)
            settled = np.where(np.isnan(paid) | (basis == "count"), latest, paid)
            member = (origins, cells, exposure, settled, part.share, part.error_share, growth)
            groups[basis, money, key, tuple(axis), len(origins)].append((line, member))

    return [
        Stack(
            basis,
            money,
            settings_of[key],
            step,
            np.array(axis),
            np.array([line for line, _ in members], dtype=object),
            *map(np.array, zip(*(member for _, member in members), strict=True)),
        )
        for (basis, money, key, axis, _), members in groups.items()
    ]


def _premiums(context: Context) -> dict[tuple[str, int], float]:
    rows = context.frames["origin_premiums"].query("premium > 0")
    return dict(zip(zip(rows["line"], month_of(rows["origin"]), strict=True), rows["premium"], strict=True))


def _measured_parts(context: Context) -> dict[str, dict[str, EarnedPart]]:
    parts: dict[str, dict[str, EarnedPart]] = defaultdict(dict)
    for row in context.frames["triangle_sources"].itertuples():
        parts[row.line][row.basis] = EarnedPart(row.earned_share, row.earned_error_share)
    return parts


def _earned_parts(context: Context, line: str, measured: dict[str, EarnedPart]) -> dict[str, EarnedPart]:
    """Within an origin period, the first factor also projects claims yet to occur, which get no reserve."""
    automatic = {basis: WHOLE if np.isnan(part.share) else part for basis, part in measured.items()}
    context.choose(
        line, "earned_share", {basis: part.share for basis, part in automatic.items()}, EARNED_RULE
    )
    if given := context.line(line).earned_share:
        return dict.fromkeys(automatic, EarnedPart(given, given))
    if any(np.isnan(part.share) for part in measured.values()):
        reason = (
            "The latest origin is projected to the end of its period, claims yet to occur included, as "
            "supplied triangles cannot tell them apart. Set `earned_share` to leave them out."
        )
        context.remark("warning", line, "earned_share", reason)
    return automatic


def _obstacle(cells: Floats) -> str | None:
    is_known = ~np.isnan(cells)
    if not (is_known[:, :-1] & is_known[:, 1:]).any():
        return (
            "no origin is known at two ages in a row, so there is no development to measure. "
            "It needs movements, snapshots, earlier diagonals, or a list with report and closing dates"
        )
    if not is_known.any(axis=1).all():
        return "some origins have no figure on this basis. Supply them, or leave them out with `first_origin`"
    return None
