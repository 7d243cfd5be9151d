"""The plots by which an actuary judges a threshold, from the rows of `tail_curves`."""

import math
from collections.abc import Iterator

import pandas as pd

from lossbook.reports.charts import Axis, Chart, Layer, Line, Mark, Points

THRESHOLD = Axis("Threshold", "money", log=True)
SHAPE = Axis("Tail shape")
LEVEL = "should be level, within the 95% band, to the right of the threshold."
# Title, what to look for, vertical axis, and the curves with their names in the legend.
AGAINST_THRESHOLD = (
    (
        "Mean excess",
        "A generalised Pareto tail gives a straight line, rising if it is heavy, from the threshold on.",
        Axis("Mean excess", "money"),
        {"mean_excess": "All claims", "mean_excess_trimmed": "Without the three largest"},
    ),
    ("Hill", f"For heavy tails only. The estimate {LEVEL}", SHAPE, {"hill": ""}),
    ("Moment", f"For any tail. The estimate {LEVEL}", SHAPE, {"moment": ""}),
    ("Pickands", f"The noisiest of the three. It {LEVEL}", SHAPE, {"pickands": ""}),
    ("Stability of the shape", f"The fitted shape {LEVEL}", SHAPE, {"gpd_shape": ""}),
    (
        "Stability of the scale",
        f"Scale less shape times threshold {LEVEL}",
        Axis("Modified scale", "money"),
        {"modified_scale": ""},
    ),
    (
        "AMSE",
        "The lowest point balances the bias of a low threshold against the noise of a high one.",
        Axis("Asymptotic mean squared error"),
        {"amse": ""},
    ),
    (
        "Gerstengarbe",
        "The curves cross where the gaps between claims change their pattern.",
        Axis("Mann-Kendall statistic"),
        {"gerstengarbe_forward": "Forward", "gerstengarbe_backward": "Backward"},
    ),
    (
        "Test of the fit",
        "From the threshold on, the p-value should not stay close to zero.",
        Axis("Anderson-Darling p-value", limits=(0, 1.02)),
        {"fit_test": ""},
    ),
)


def diagnostics(curves: dict[str, pd.DataFrame], threshold: float) -> Iterator[Chart]:
    for title, look_for, y, names in AGAINST_THRESHOLD:
        drawn = [(curves[curve], name) for curve, name in names.items() if curve in curves]
        if not drawn:
            continue
        layers: list[Layer] = [Mark(f"Chosen: {threshold:,.0f}", x=threshold)]
        for position, (rows, name) in enumerate(drawn):
            above = [f"{count:,.0f} claims above" for count in rows["exceedances"]]
            band = {"lower": rows["lower"], "upper": rows["upper"]} if position == 0 else {}
            layers.append(Line(rows["x"], rows["y"], name, labels=above, **band))
        # The mean excess is judged by its straightness, which a logarithmic axis would hide.
        x = Axis("Threshold", "money") if "mean_excess" in names else THRESHOLD
        yield Chart(title, look_for, x, y, layers)


def quantile_plots(curves: dict[str, pd.DataFrame], threshold: float) -> Iterator[Chart]:
    if (rows := curves.get("gpd_qq")) is not None:
        ends = [rows["x"].min(), rows["x"].max()]
        yield Chart(
            "QQ plot of the fitted tail",
            "Points should follow the diagonal. Above it, the fit understates large claims.",
            Axis("Generalised Pareto quantile", "money", log=True),
            Axis("Claim", "money", log=True),
            [Line(ends, ends, colour="grey"), Points(rows["x"], rows["y"])],
        )
    chosen = Mark(f"Chosen: {threshold:,.0f}", y=threshold)
    if (rows := curves.get("exponential_qq")) is not None:
        yield Chart(
            "Exponential QQ plot",
            "Straight for an exponential tail. Bending upwards means a heavier one.",
            Axis("Exponential quantile"),
            Axis("Claim", "money"),
            [Points(rows["x"], rows["y"]), chosen],
        )
    if (rows := curves.get("pareto_qq")) is not None:
        yield Chart(
            "Pareto QQ plot",
            "A Pareto tail is straight above the threshold, and steeper the heavier it is.",
            Axis("Exponential quantile"),
            Axis("Claim", "money", log=True),
            [Points(rows["x"], rows["y"].map(math.exp)), chosen],
        )
    if (rows := curves.get("largest_claims")) is not None:
        days = pd.to_datetime(((rows["x"] - 1970) * 365.2425).round(), unit="D")
        yield Chart(
            "The largest claims over time",
            "At one cost level they should show no trend. A cluster suggests a single event.",
            Axis("Date of loss"),
            Axis("Claim", "money", log=True),
            [Points(days, rows["y"]), chosen],
        )
