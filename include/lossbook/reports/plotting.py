"""A chart as the JSON that Plotly's JavaScript draws."""

import html
import math
import re
from typing import Any

from lossbook.reports.charts import Axis, Bars, Chart, HeatMap, Line, Mark, Region, Series, Values, Waterfall
from lossbook.reports.formats import Unit, decimals_for, in_words, is_number, plain, written

Json = dict[str, Any]

# Okabe and Ito's colours, which stay apart under each common kind of colour blindness.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#1c2733")
DASHES = ("solid", "dot", "dashdot")  # for a second and third round of the palette
OPACITIES = ("e6", "73", "33")  # the same for the areas of a map
GREY, INK, GRID = "#a9b3bd", "#1c2733", "#e9edf1"
ONE_HUE = [[0, "#f5f9fc"], [1, "#6fb0d8"]]
TWO_HUES = [[0, "#6fb0d8"], [0.5, "#f7f8f9"], [1, "#eeb04a"]]
MOST_WRITTEN_COLUMNS = 22
CATEGORIES = ("text", "code")


def figure(chart: Chart, currency: str) -> Json:
    names = [each.name for each in chart.layers if isinstance(each, Series) and each.colour is None]
    places = {name: place for place, name in enumerate(dict.fromkeys(names))}
    layout: Json = {
        "xaxis": _axis(chart.x, currency) | {"showgrid": chart.y.unit in CATEGORIES, "showline": True},
        "yaxis": _axis(chart.y, currency) | {"showgrid": chart.y.unit not in CATEGORIES},
        "barmode": "relative" if chart.stacked else "group",
        "height": 300,
        "shapes": [],
        "annotations": [],
    }
    traces: list[Json] = []
    for layer in chart.layers:
        if isinstance(layer, Mark):
            _add_mark(layout, layer, chart)
        elif isinstance(layer, HeatMap):
            traces.append(_heat_map(layer, chart))
            layout["xaxis"] |= {"type": "category", "showgrid": False, "showline": False, "ticks": ""}
            layout["yaxis"] |= {"type": "category", "showgrid": False, "autorange": "reversed"}
            layout["yaxis"] |= {"ticks": "", "showline": False}
            layout["height"] = min(max(80 + 22 * len(layer.cells), 200), 720)
        elif isinstance(layer, Waterfall):
            traces.append(_waterfall(layer, chart))
        elif isinstance(layer, Region):
            is_new = all(trace.get("legendrank") != layer.place + 1 for trace in traces)
            traces.append(_region(layer, in_legend=is_new))
            layout["xaxis"]["visible"] = False
            layout["yaxis"] |= {"visible": False, "scaleanchor": "x"}
            layout |= {"height": 420, "legend": {"x": 1, "y": 0.5, "traceorder": "normal"}}
        else:
            is_new = all(trace.get("name") != _text(layer.name) for trace in traces)
            place = places[layer.name] if layer.colour is None else layer.colour
            traces += _series(layer, chart, place, in_legend=bool(layer.name) and is_new)
    if chart.y.unit in CATEGORIES:
        layout["yaxis"]["autorange"] = "reversed"
    for side, axis in (("x", chart.x), ("y", chart.y)):
        _suit_to_values(layout[f"{side}axis"], axis, [each for trace in traces for each in trace[side]])
    if chart.y.unit not in CATEGORIES:
        layout["xaxis"]["zeroline"] = False
    _space_categories(layout, traces, chart)
    layout["showlegend"] = any(trace.get("showlegend") for trace in traces)
    return {"data": traces, "layout": layout}


def _text(value: Any) -> str:
    """Plotly reads tags and entities in every label."""
    return html.escape(str(value), quote=False)


def _values(values: Values, unit: Unit) -> list[Any]:
    found = [plain(value) for value in values]
    if unit in CATEGORIES:
        return [_text(in_words(value) if unit == "code" else value) for value in found]
    return [_coordinate(value) for value in found]


def _coordinate(value: Any) -> Any:
    """Numbers are rounded beyond what any label shows, which halves the size of a page."""
    if is_number(value):
        if not math.isfinite(value):
            return None
        return round(value) if abs(value) >= 1e6 else float(f"{value:.7g}")
    return None if value is None else _text(value)


def _axis(axis: Axis, currency: str) -> Json:
    title = f"{axis.title} ({currency})" if axis.unit == "money" else axis.title
    spec: Json = {
        "title": {"text": _text(title), "standoff": 8, "font": {"size": 12}},
        "automargin": True,
        "ticklabelstandoff": 4,
        "gridcolor": GRID,
        "linecolor": GREY,
        "zerolinecolor": GREY,
        "exponentformat": "B",
        "separatethousands": axis.unit in ("money", "count"),
    }
    if axis.unit in CATEGORIES:
        spec["type"] = "category"
    if axis.log:
        spec["type"] = "log"
    if axis.limits:
        spec["range"] = [math.log10(limit) if axis.log else limit for limit in axis.limits]
    if axis.unit == "percent":
        spec["tickformat"] = ",.2~%"
    return spec


def _suit_to_values(spec: Json, axis: Axis, values: list[Any]) -> None:
    numbers = [value for value in values if is_number(value)]
    if not numbers:
        return
    places = decimals_for(numbers, axis.unit)
    spec["hoverformat"] = f",.{places}%" if axis.unit == "percent" else f",.{places}f"
    if axis.log:
        spec |= _log_ticks([value for value in numbers if value > 0], axis.unit)
    elif places == 0 and axis.unit != "percent" and max(map(abs, numbers)) <= 6:
        spec["dtick"] = 1  # no half years or half claims


def _log_ticks(values: list[float], unit: Unit) -> Json:
    """At 1, 2 and 5, or at powers of ten. Plotly's own ticks serve a narrow span."""
    if not values or max(values) < 6 * min(values):
        return {"minorloglabels": "complete"}
    low, high = math.floor(math.log10(min(values))), math.ceil(math.log10(max(values)))
    steps = (1,) if max(values) > 500 * min(values) else (1, 2, 5)
    ticks = [step * 10.0**power for power in range(low - 1, high + 2) for step in steps]
    return {"tickvals": ticks, "ticktext": [_tick(tick, unit) for tick in ticks]}


def _tick(value: float, unit: Unit) -> str:
    if unit == "percent":
        return f"{100 * value:g}%"
    size, suffix = next((each for each in ((1e9, "B"), (1e6, "M"), (1e3, "k")) if value >= each[0]), (1, ""))
    return f"{value / size:g}{suffix}"


def _space_categories(layout: Json, traces: list[Json], chart: Chart) -> None:
    """Keep a few bars from filling the chart, and a long run of periods from turning on its side."""
    side = "y" if chart.y.unit in CATEGORIES else "x"
    count = len({value for trace in traces for value in trace[side]})
    layout["bargap"] = max(0.25, 1 - count / 7)
    if side == "y" and all(trace.get("type") != "heatmap" for trace in traces):
        layout["height"] = min(max(layout["height"], 80 + 18 * count), 720)
    labels = {value for trace in traces for value in trace["x"]}
    if chart.x.unit in CATEGORIES and labels and all(re.fullmatch(r"\d{4}(-\d\d)?", each) for each in labels):
        fitting = (130 if chart.wide else 65) // (max(map(len, labels)) + 1)
        layout["xaxis"] |= {"tickangle": 0, "dtick": math.ceil(len(labels) / fitting)}


def _series(series: Series, chart: Chart, place: int | str, in_legend: bool) -> list[Json]:
    colour = PALETTE[place % len(PALETTE)] if isinstance(place, int) else GREY
    x, y = _values(series.x, chart.x.unit), _values(series.y, chart.y.unit)
    is_sideways = chart.y.unit in CATEGORIES
    trace: Json = {"x": x, "y": y, "name": _text(series.name), "legendgroup": _text(series.name)}
    trace |= {"showlegend": in_legend, "marker": {"color": colour, "size": 6 if len(x) < 60 else 4}}
    trace["hoverinfo"] = "x+y+text+name" if series.name else "x+y+text"
    if series.labels is not None:
        trace["hovertext"] = _values(series.labels, "text")
    if isinstance(series, Bars):
        trace |= {"type": "bar", "orientation": "h" if is_sideways else "v", "marker": {"color": colour}}
    elif isinstance(series, Line):
        dash = DASHES[place // len(PALETTE) % len(DASHES)] if isinstance(place, int) else "solid"
        trace["mode"] = "lines+markers" if series.markers or len(x) == 1 else "lines"
        trace["line"] = {"color": colour, "width": 1.2 if place == "grey" else 2}
        trace["line"] |= {
            "dash": "dash" if series.dashed else dash,
            "shape": "hv" if series.steps else "linear",
        }
    else:
        trace["mode"] = "markers"
    if series.lower is None or series.upper is None:
        return [trace]
    lower, upper = _values(series.lower, "number"), _values(series.upper, "number")
    if isinstance(series, Line):
        return [*_band(trace, lower, upper, colour), trace]
    centres = x if is_sideways else y
    whiskers = {"array": _gaps(centres, upper), "arrayminus": _gaps(lower, centres)}
    trace["error_x" if is_sideways else "error_y"] = whiskers | {"color": INK, "thickness": 1, "width": 3}
    return [trace]


def _gaps(starts: list[Any], ends: list[Any]) -> list[float | str]:
    """Plotly would draw a null as a whisker of no length, as if the figure were certain."""
    return ["NaN" if None in pair else pair[1] - pair[0] for pair in zip(starts, ends, strict=True)]


def _band(line: Json, lower: list[Any], upper: list[Any], colour: str) -> list[Json]:
    known = [point for point in zip(line["x"], lower, upper, strict=True) if None not in point]
    edge = {"x": [point[0] for point in known], "mode": "lines", "hoverinfo": "skip", "showlegend": False}
    edge |= {"legendgroup": line["legendgroup"], "line": {"width": 0, "shape": line["line"]["shape"]}}
    return [
        edge | {"y": [point[1] for point in known]},
        edge | {"y": [point[2] for point in known], "fill": "tonexty", "fillcolor": f"{colour}26"},
    ]


def _add_mark(layout: Json, mark: Mark, chart: Chart) -> None:
    along, across = ("x", "y") if mark.x is not None else ("y", "x")
    value, axis = (plain(mark.x), chart.x) if mark.x is not None else (plain(mark.y), chart.y)
    if value is None or not math.isfinite(value) or (axis.log and value <= 0):
        return
    rule = {f"{along}0": value, f"{along}1": value, f"{across}0": 0, f"{across}1": 1, f"{across}ref": "paper"}
    layout["shapes"].append(rule | {"type": "line", "line": {"color": INK, "width": 1, "dash": "dot"}})
    if mark.label:
        # Plotly places a shape by its value, but an annotation by the logarithm.
        label = {along: math.log10(value) if axis.log else value, across: 1, f"{across}ref": "paper"}
        label |= {"text": _text(mark.label), "showarrow": False, "bgcolor": "#ffffffcc"}
        if along == "x":
            earlier = sum(each.get("yref") == "paper" for each in layout["annotations"])
            label |= {"xanchor": "left", "yanchor": "top", "xshift": 2, "yshift": -15 * earlier}
        else:
            label |= {"xanchor": "right", "yanchor": "bottom"}
        layout["annotations"].append(label)


def _heat_map(heat_map: HeatMap, chart: Chart) -> Json:
    cells = heat_map.cells.to_numpy(float).tolist()
    shaded = heat_map.cells if heat_map.shades is None else heat_map.shades.reindex_like(heat_map.cells)
    shades = [_values(row, "number") for row in shaded.to_numpy(float)]
    places = decimals_for([cell for row in cells for cell in row], heat_map.unit)
    trace: Json = {
        "type": "heatmap",
        "x": _values(heat_map.cells.columns, "code" if chart.x.unit == "code" else "text"),
        "y": _values(heat_map.cells.index, "code" if chart.y.unit == "code" else "text"),
        "z": shades,
        "text": [[written(cell, heat_map.unit, places) for cell in row] for row in cells],
        "hovertemplate": "%{y}, %{x}: %{text}<extra></extra>",
        "hoverongaps": False,
        "colorscale": ONE_HUE if heat_map.centre is None else TWO_HUES,
        "showscale": False,
        "xgap": 1,
        "ygap": 1,
    }
    if heat_map.centre is not None:
        distances = [abs(shade - heat_map.centre) for row in shades for shade in row if shade is not None]
        reach = heat_map.reach or max(distances, default=0) or 1
        trace |= {"zmin": heat_map.centre - reach, "zmax": heat_map.centre + reach}
    if len(heat_map.cells.columns) <= MOST_WRITTEN_COLUMNS // (1 if chart.wide else 2):
        widest = max((len(text) for row in trace["text"] for text in row), default=0)
        is_tight = widest * len(heat_map.cells.columns) > (150 if chart.wide else 70)
        trace |= {"texttemplate": "%{text}", "textfont": {"size": 9 if is_tight else 11, "color": INK}}
    return trace


def _region(region: Region, in_legend: bool) -> Json:
    if region.shade is None:
        rounds, place = divmod(region.place, len(PALETTE))
        colour = PALETTE[place] + OPACITIES[rounds % len(OPACITIES)]
    else:
        colour = f"hsl(204, 65%, {90 - 62 * region.shade:.0f}%)"
    return {
        "x": _values(region.x, "number"),
        "y": _values(region.y, "number"),
        "name": _text(region.name),
        "legendgroup": _text(region.name),
        "legendrank": region.place + 1,
        "showlegend": in_legend,
        "mode": "lines",
        "line": {"color": "#ffffff", "width": 0.7},
        "fill": "toself",
        "fillcolor": colour,
        "hoveron": "fills",
        "hoverinfo": "text",
        "text": _text(region.label),
    }


def _waterfall(waterfall: Waterfall, chart: Chart) -> Json:
    amounts = _values(waterfall.amounts, "number")
    levels = {position % len(amounts) for position in waterfall.totals}
    places = decimals_for(amounts, chart.y.unit)
    return {
        "type": "waterfall",
        "x": _values(waterfall.labels, chart.x.unit),
        "y": amounts,
        "measure": ["absolute" if position in levels else "relative" for position in range(len(amounts))],
        "text": [written(amount, chart.y.unit, places) for amount in amounts],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "x+text",
        "showlegend": False,
        "totals": {"marker": {"color": PALETTE[0]}},
        "increasing": {"marker": {"color": PALETTE[1]}},
        "decreasing": {"marker": {"color": PALETTE[4]}},
        "connector": {"line": {"color": GREY, "width": 1}},
    }
