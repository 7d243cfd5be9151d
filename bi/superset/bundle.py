"""Turn the dashboards that are defined beside this file into Superset's import format.

A definition has a `title`, its `filters` (columns of its first dataset), its `datasets` and `rows` of charts.
A dataset has `sql` and `metrics`, each an expression or [expression, d3 format].
A chart has a `title`, a `kind`, a `dataset`, the columns to group `by`, `metrics`, a `width` out of 12, and
any of Superset's own `options`. A number has a `note`. A chart that is grouped by `close` shows every close.
"""

from pathlib import Path
from typing import Any
from uuid import NAMESPACE_URL, uuid5

import yaml

Record = dict[str, Any]

DATE = "close"
MONEY = ",.0f"
HEIGHTS = {"status": 16, "number": 18, "bar": 44, "waterfall": 44, "table": 44}  # in steps of 8 pixels
STATUS: Record = {"title": "This close", "kind": "status", "dataset": "closes", "width": 12, "metrics": []}
STATUS_COLUMNS = ["run", "kind", "currency", "signed_off", "stale", "stages_with_placeholders"]
CLOSES = """
    SELECT valuation_date, run_id::text AS run, kind, settings ->> 'currency' AS currency,
        CASE WHEN is_locked THEN 'yes' ELSE 'no' END AS signed_off,
        CASE WHEN is_stale THEN 'yes: run it again' ELSE 'no' END AS stale,
        (SELECT coalesce(string_agg(DISTINCT stage, ', '), 'none') FROM reporting.decisions AS d
            WHERE d.run_id = r.run_id AND d.kind = 'placeholder') AS stages_with_placeholders
    FROM reporting.runs AS r WHERE is_current
"""


def bundle(url: str, kind: str) -> dict[str, str]:
    """The text of each file by its path. `kind` is the type of import: Dashboard or assets."""
    database = {"database_name": "Lossbook", "sqlalchemy_uri": url, "allow_file_upload": False, "extra": {}}
    records: dict[str, Record] = {"databases/lossbook": database}
    for path in sorted(Path(__file__).parent.glob("*.yaml")):
        records |= _records(path.stem, yaml.safe_load(path.read_text()))
    files = {"metadata.yaml": yaml.safe_dump({"version": "1.0.0", "type": kind})}
    for name, record in records.items():
        files[f"{name}.yaml"] = yaml.safe_dump(record | {"uuid": _uuid(name), "version": "1.0.0"})
    return files


def _uuid(name: str) -> str:
    """The same at every import, so that Superset replaces what it has."""
    return str(uuid5(NAMESPACE_URL, f"lossbook/{name}"))


def _label(column: str) -> str:
    return "Valuation date" if column == DATE else column.replace("_", " ").capitalize()


def _records(slug: str, dashboard: Record) -> dict[str, Record]:
    status: Record = STATUS | {"by": [DATE, *STATUS_COLUMNS]}
    rows: list[list[Record]] = [[status], *dashboard["rows"]]
    charts = [chart for row in rows for chart in row]
    records: dict[str, Record] = {}
    for number, chart in enumerate(charts, start=1):
        chart.setdefault("by", [])
        chart |= {"id": number, "name": f"charts/{slug}_{chart['title'].lower().replace(' ', '_')}"}
        records[chart["name"]] = _chart(chart)
    for name, dataset in dashboard["datasets"].items():
        columns = [column for chart in charts if chart["dataset"] == name for column in chart["by"]]
        records[f"datasets/{name}"] = _dataset(name, dataset, [*dashboard["filters"], *columns])
    records["datasets/closes"] = _dataset("closes", {"sql": CLOSES, "metrics": {}}, status["by"])

    source = f"datasets/{next(iter(dashboard['datasets']))}"
    across_closes = [chart["id"] for chart in charts[1:] if DATE in chart["by"]]
    filters = [_filter(DATE, source, across_closes)]
    filters += [_filter(column, source, [status["id"]]) for column in dashboard["filters"]]
    records[f"dashboards/{slug}"] = {
        "dashboard_title": dashboard["title"],
        "slug": slug,
        "published": True,
        "position": _position(rows),
        "metadata": {
            "native_filter_configuration": filters,
            "filter_bar_orientation": "HORIZONTAL",
            "cross_filters_enabled": False,
            "label_colors": dashboard.get("colours", {}),
        },
    }
    return records


def _dataset(name: str, dataset: Record, columns: list[str]) -> Record:
    metrics = []
    for label, metric in dataset["metrics"].items():
        expression, d3format = (metric, MONEY) if isinstance(metric, str) else metric
        # A chart that is opened outside its dashboard has no filter, and would add closes up.
        of_one_close = f"CASE WHEN min(valuation_date) = max(valuation_date) THEN {expression} END"
        metrics.append({"metric_name": label, "expression": of_one_close, "d3format": d3format})
    return {
        "table_name": f"lossbook_{name}",
        "database_uuid": _uuid("databases/lossbook"),
        "schema": "reporting",
        # As text, which a filter lists without a time of day or a time zone.
        "sql": f"SELECT to_char(valuation_date, 'YYYY-MM-DD') AS {DATE}, * FROM ({dataset['sql']}) AS source",
        "columns": [
            {"column_name": column, "verbose_name": _label(column), "type": "TEXT"}
            for column in dict.fromkeys([DATE, *columns])
        ],
        "metrics": metrics,
    }


def _chart(chart: Record) -> Record:
    by, metrics = chart["by"], chart["metrics"]
    params: Record
    match chart["kind"]:
        case "number":
            params = {"viz_type": "big_number_total", "metric": metrics[0], "header_font_size": 0.5}
            params |= {"subtitle": chart["note"], "subtitle_font_size": 0.2, "y_axis_format": MONEY}
        case "bar":
            params = {"viz_type": "echarts_timeseries_bar", "x_axis": by[0], "groupby": by[1:]}
            params |= {"metrics": metrics, "stack": "Stack", "rich_tooltip": True, "truncate_metric": True}
            params |= {"y_axis_format": "SMART_NUMBER", "show_legend": len(by) + len(metrics) > 2}
            params |= {"x_axis_sort": "name" if by[1:] else by[0], "x_axis_sort_asc": True}
        case "waterfall":
            params = {"viz_type": "waterfall", "x_axis": by[0], "metric": metrics[0], "show_value": True}
            params |= {"x_ticks_layout": "45°", "y_axis_format": "SMART_NUMBER"}
            params |= {
                "increase_color": {"r": 0, "g": 114, "b": 178},
                "decrease_color": {"r": 230, "g": 159, "b": 0},
            }
        case _:
            params = {"viz_type": "table", "query_mode": "aggregate", "groupby": by, "metrics": metrics}
            params |= {"show_cell_bars": False, "color_pn": False, "order_desc": True}
    params |= chart.get("options", {})
    return {
        "slice_name": chart["title"],
        "viz_type": params["viz_type"],
        "dataset_uuid": _uuid(f"datasets/{chart['dataset']}"),
        "params": params,
    }


def _filter(column: str, dataset: str, excluded_charts: list[int]) -> Record:
    """The valuation date is one value, is required, and starts at the latest."""
    is_date = column == DATE
    return {
        "id": f"NATIVE_FILTER-{column}",
        "type": "NATIVE_FILTER",
        "name": _label(column),
        "filterType": "filter_select",
        "targets": [{"datasetUuid": _uuid(dataset), "column": {"name": column}}],
        "scope": {"rootPath": ["ROOT_ID"], "excluded": excluded_charts},
        "requiredFirst": is_date,
        "controlValues": {
            "multiSelect": not is_date,
            "enableEmptyFilter": is_date,
            "defaultToFirstItem": is_date,
            "sortAscending": not is_date,
        },
        "defaultDataMask": {"extraFormData": {}, "filterState": {}},
        "cascadeParentIds": [],
    }


def _position(rows: list[list[Record]]) -> Record:
    position: Record = {"DASHBOARD_VERSION_KEY": "v2"}

    def place(path: list[str], kind: str, **meta: Any) -> None:
        *parents, key = path
        position[key] = {"id": key, "type": kind, "parents": parents, "children": [], "meta": meta}
        if parents:
            position[parents[-1]]["children"].append(key)

    place(["ROOT_ID"], "ROOT")
    place(["ROOT_ID", "GRID_ID"], "GRID")
    for number, row in enumerate(rows):
        path = ["ROOT_ID", "GRID_ID", f"ROW-{number}"]
        place(path, "ROW", background="BACKGROUND_TRANSPARENT")
        height = max(HEIGHTS[chart["kind"]] for chart in row)
        for chart in row:
            size = {"width": chart["width"], "height": height}
            place(
                [*path, f"CHART-{chart['id']}"],
                "CHART",
                chartId=chart["id"],
                uuid=_uuid(chart["name"]),
                **size,
            )
    return position
