"""The general liability book: claims are reported late, and follow consumer prices."""

from collections.abc import Iterator

from lossbook.sample.book import Book
from lossbook.sample.plain_line import PlainLine
from lossbook.sample.prices import Prices
from lossbook.sample.settlement import Settlement
from lossbook.sample.severity import Pareto, Severity

LIABILITY = PlainLine(
    "liability",
    claim_prefix="GLI",
    claims_a_year=500,
    growth=0.03,
    loss_ratio=0.62,
    prices=Prices(0.015, {2022: 0.055, 2023: 0.045}),
    severity=Severity(8.4, 1.2, (Pareto(30_000, 0.05, 2.2),), limit=5_000_000),
    settlement=Settlement(
        mean_waits=(0.6, 0.4, 0.8, 0.6),
        wait_scale=0.6,
        advance_probability=0.4,
        recovery_probability=0.05,
        reserve_adequacy=0.95,
        reserve_noise=0.4,
    ),
    volatility=0.2,
    family="liability",
)


def generate(scale: float, seed: int) -> Iterator[Book]:
    yield Book({"indices": LIABILITY.prices.index("consumer_prices")})
    yield LIABILITY.generate(scale, seed)
