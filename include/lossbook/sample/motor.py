"""The motor book: damage, which is settled in months, and bodily injury, which takes years."""

from collections.abc import Iterator

from lossbook.sample.book import Book
from lossbook.sample.plain_line import PlainLine
from lossbook.sample.prices import Prices
from lossbook.sample.settlement import Settlement
from lossbook.sample.severity import Pareto, Severity

DAMAGE = PlainLine(
    "motor_damage",
    claim_prefix="MOD",
    claims_a_year=2_000,
    growth=0.02,
    loss_ratio=0.72,
    prices=Prices(0.035),
    severity=Severity(7.5, 0.9, (Pareto(9_000, 0.04, 4.0),), limit=250_000),
    settlement=Settlement(
        mean_waits=(0.03, 0.08, 0.17, 0.4),
        wait_scale=0.15,
        advance_probability=0.2,
        recovery_probability=0.2,
        reserve_adequacy=1.05,
        reserve_noise=0.25,
    ),
    volatility=0.1,
    family="motor_damage",
)

BODILY_INJURY = PlainLine(
    "bodily_injury",
    claim_prefix="MBI",
    claims_a_year=700,
    growth=0.01,
    loss_ratio=0.68,
    prices=Prices(0.045),
    severity=Severity(9.3, 1.1, (Pareto(60_000, 0.05, 2.5),)),
    settlement=Settlement(
        mean_waits=(0.35, 1.0, 1.6, 0.5),
        wait_scale=0.8,
        advance_probability=0.8,
        recovery_probability=0.03,
        reserve_adequacy=0.85,
        reserve_noise=0.5,
    ),
    volatility=0.18,
    family="injury",
)


def generate(scale: float, seed: int) -> Iterator[Book]:
    yield DAMAGE.generate(scale, seed)
    yield BODILY_INJURY.generate(scale, seed)
