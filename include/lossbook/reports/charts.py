"""Charts, described in plain values: two axes and the layers drawn on them."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import pandas as pd

from lossbook.reports.formats import Unit

Values = Iterable[Any]
# A place in the palette, or grey for context. By default each name takes the next place.
Colour = int | Literal["grey"] | None


@dataclass(frozen=True)
class Axis:
    title: str  # money gets its currency added
    unit: Unit = "number"  # text or code for categories
    log: bool = False
    limits: tuple[float, float] | None = None


@dataclass(frozen=True)
class Series:
    """Layers of one name share a colour and an entry in the legend. With no name there is no entry."""

    x: Values
    y: Values
    name: str = ""
    _: KW_ONLY
    lower: Values | None = None  # with `upper`: a band around a line, or whiskers on bars and points
    upper: Values | None = None
    labels: Values | None = None  # shown on hovering
    colour: Colour = None


@dataclass(frozen=True, kw_only=True)
class Line(Series):
    dashed: bool = False
    markers: bool = False
    steps: bool = False


@dataclass(frozen=True)
class Bars(Series):
    """They lie on their side where the y axis holds the categories."""


@dataclass(frozen=True)
class Points(Series):
    pass


@dataclass(frozen=True)
class Mark:
    """A labelled rule across the chart, at an x or at a y."""

    label: str = ""
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True)
class HeatMap:
    """The frame's index runs down the y axis and its columns along the x axis, both as categories."""

    cells: pd.DataFrame
    unit: Unit = "number"
    shades: pd.DataFrame | None = None  # what colours the cells, if not their own values
    centre: float | None = None  # blue below it and orange above; without it, one hue
    reach: float | None = None  # the distance from the centre at which colour is full


@dataclass(frozen=True)
class Waterfall:
    labels: Sequence[str]
    amounts: Sequence[float]
    totals: Sequence[int] = (0, -1)  # the positions of levels; the others are moves


@dataclass(frozen=True)
class Region:
    """A filled area of a map, whose axes are hidden and share one scale. NaN parts its closed rings."""

    x: Values
    y: Values
    name: str  # of its class, which has one colour and one entry in the legend
    label: str  # shown on hovering
    place: int  # of its class in the legend
    shade: float | None = None  # from 0 (pale) to 1 (dark); without it, the palette's colour at `place`


Layer = Line | Bars | Points | Mark | HeatMap | Waterfall | Region


@dataclass(frozen=True)
class Chart:
    title: str
    look_for: str  # one line
    x: Axis
    y: Axis
    layers: Sequence[Layer]
    wide: bool = False  # else half the page
    stacked: bool = False
    is_placeholder: bool = False  # needed only for results of a stage that the page does not declare
