"""What a line's treaties take of its premium, over the last and the next twelve months."""

from dataclasses import replace

from pandas.tseries.offsets import MonthEnd

from lossbook.methods.treaties.terms import Cover, Programme
from lossbook.stages.programmes import programme_of
from lossbook.stages.stage import Context


def is_quota_share(cover: Cover) -> bool:
    """Of the whole line. A facultative one is priced and paid like any other cover."""
    return cover.form == "quota_share" and cover.risk is None


def quota_share_cession(programme: Programme) -> float:
    """The share of the line that its quota shares take together."""
    return ceded_rate(replace(programme, covers=tuple(filter(is_quota_share, programme.covers))), 1.0)


def ceded_rate(programme: Programme, premium: float, less_commission: bool = False) -> float:
    """Reinsurance premium over a year's gross `premium`.

    A quota share takes its cession of what inures to it. Other covers have their own premiums.
    """
    rate, kept = 0.0, 1.0
    for order in sorted({cover.inuring_order for cover in programme.covers}):
        ceded = 0.0
        for cover in (each for each in programme.covers if each.inuring_order == order):
            if is_quota_share(cover):
                share = kept * cover.placed_share
                ceded += share
            else:
                share = cover.premium * cover.placed_share / premium if premium > 0 else 0.0
            rate += share * (1 - cover.commission if less_commission else 1)
        kept -= ceded
    return min(rate, 1.0)


def next_programme(context: Context, line: str, next_earned: float) -> Programme:
    """Next year's covers, with their premium rates applied to `next_earned` and not to this year's."""
    subject = context.frames["subject_premiums"]
    so_far = subject.loc[subject["line"] == line, "premium"].to_numpy()
    growth = next_earned / so_far[-1] if len(so_far) and so_far[-1] > 0 and next_earned > 0 else 1.0
    return programme_of(context, line, growth=growth).programme


def net_of_last_year(context: Context, line: str, premiums: tuple[float, ...]) -> tuple[float, ...]:
    """The last twelve months' gross `premiums`, net of each treaty year for its share of the months."""
    today = context.valuation_date
    months = (today.month - context.settings.calendar.year_end_month) % 12 or 12
    parts = [(months / 12, programme_of(context, line, today).programme)]
    if months < 12:
        last_year_end = (today - MonthEnd(months)).date()
        parts.append((1 - months / 12, programme_of(context, line, last_year_end).programme))
    return tuple(
        gross * (1 - sum(weight * ceded_rate(programme, gross) for weight, programme in parts))
        for gross in premiums
    )
