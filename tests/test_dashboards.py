"""The Superset dashboards, without Superset: their queries run as the BI role."""

import runpy
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from zipfile import ZipFile

import pytest
import yaml
from sqlalchemy import create_engine, make_url, text

from tests.stages.solvency.support import load_worked_example
from tests.support import store_triangle

FOLDER = Path(__file__).resolve().parents[1] / "bi" / "superset"
FILES = runpy.run_path(str(FOLDER / "bundle.py"))["bundle"]("postgresql://", "assets")


def records(folder):
    return [yaml.safe_load(content) for path, content in FILES.items() if path.startswith(folder)]


DATASETS = {dataset["uuid"]: dataset for dataset in records("datasets/")}


@pytest.fixture(scope="module")
def url(new_insurer):
    insurer = new_insurer()
    insurer.configure("[lines.fire]\nsolvency_line = 7\n[lines.motor]\nsolvency_line = 4\n")
    store_triangle(insurer)
    insurer.store("solvency_figures", "valued_on,item,amount\n2024-12-31,intangibles,7\n2024-12-31,add_on,5")
    insurer.close("2023-12-31")
    insurer.close("2024-12-31")
    return insurer.command("bi", "--format", "url").out.strip()


@pytest.fixture(scope="module")
def query(url):
    with queries_on(url) as run:
        yield run


@contextmanager
def queries_on(url):
    engine = create_engine(url)

    def run(dataset, columns, metrics, where="true"):
        expressions = {metric["metric_name"]: metric["expression"] for metric in dataset["metrics"]}
        selected = ", ".join([*columns, *(expressions[metric] for metric in metrics)])
        groups = ", ".join(columns) or "()"
        sql = f"SELECT {selected} FROM ({dataset['sql']}) AS d WHERE {where} GROUP BY {groups}"
        with engine.connect() as connection:
            return connection.execute(text(sql)).all()

    yield run
    engine.dispose()


def named(name):
    return next(dataset for dataset in DATASETS.values() if dataset["table_name"] == f"lossbook_{name}")


def test_every_column_and_metric_runs_and_every_chart_finds_its_own(query):
    used = set()
    for chart in records("charts/"):
        params, dataset = chart["params"], DATASETS[chart["dataset_uuid"]]
        metrics = params["metrics"] if "metrics" in params else [params["metric"]]
        if "timeseries_limit_metric" in params:
            metrics.append(params["timeseries_limit_metric"])
        query(dataset, [column["column_name"] for column in dataset["columns"]], metrics)
        used |= {(dataset["uuid"], metric) for metric in metrics}

    assert used == {(key, each["metric_name"]) for key in DATASETS for each in DATASETS[key]["metrics"]}


def test_reserves_are_those_of_one_close_and_one_method(query):
    # The chain ladder by hand. Motor is three times fire.
    first, second, third = (150 + 176 + 170) / 330, (165 + 190) / (150 + 176), 170 / 165
    fire = 190 * (third - 1) + 170 * (second * third - 1) + 130 * (first * second * third - 1)
    latest = "close = '2024-12-31'"

    for name, metric in {
        "reserves": "Reserve",
        "reserve_changes": "Change",
        "reserve_cash_flows": "Payments",
    }.items():
        assert query(named(name), [], [metric], latest) == [(pytest.approx(4 * fire),)]
    assert query(named("reserves"), [], ["Reserve"]) == [(None,)]
    assert query(named("reserve_totals"), [], ["Reserve", "Standard error"], latest) == [(None, None)]


def test_a_partial_scr_adds_up_and_is_not_shown_as_the_scr(query):
    latest = "close = '2024-12-31'"
    tree = dict(query(named("solvency_capital"), ["component"], ["Amount"], latest))

    assert query(named("solvency_steps"), [], ["Change"], latest) == [(pytest.approx(tree["partial_scr"]),)]
    assert tree["partial_scr"] > 0
    assert query(named("solvency_capital"), [], ["SCR", "MCR", "Cover"], latest) == [(None, None, None)]
    assert query(named("technical_provisions"), [], ["Gross", "Discounted"], latest) == [(None, None)]
    assert query(named("segment_risks"), [], ["Premium volume"], latest) == [(None,)]


def test_a_complete_close_shows_the_figures_worked_by_hand(new_insurer):
    """A metric that names a row by its words runs even when they have changed, and is then blank."""
    insurer = new_insurer()
    load_worked_example(insurer)
    insurer.close("2025-12-31")
    in_thousands = {
        "solvency_capital": {"SCR": 12_842.791, "MCR": 4_000},
        "solvency_steps": {"Change": 12_842.791},
        "technical_provisions": {
            "Claims": 11_171.194,
            "Premium": 7_064.149,
            "Risk margin": 364.634,
            "Discounted": 18_599.977,
            "Net": 18_307.225,
        },
        "segment_risks": {"Premium volume": 25_500, "Reserve volume": 10_478.499},
        "reserve_cash_flows": {"Next year": 8_000},
    }

    with queries_on(insurer.command("bi", "--format", "url").out.strip()) as query:
        for name, figures in in_thousands.items():
            (shown,) = query(named(name), [], list(figures))
            assert list(shown) == pytest.approx([1000 * each for each in figures.values()], abs=1)
        assert query(named("solvency_capital"), [], ["Cover"]) == [(pytest.approx(30_000 / 12_842.791),)]


def test_each_dashboard_starts_at_its_latest_close():
    for dashboard in records("dashboards/"):
        date = dashboard["metadata"]["native_filter_configuration"][0]
        assert date["targets"][0]["column"] == {"name": "close"}
        assert date["controlValues"]["defaultToFirstItem"]
        assert not date["controlValues"]["sortAscending"]


def test_the_zip_file_names_the_warehouse_without_its_password(url, tmp_path):
    command = [sys.executable, "-B", FOLDER / "install.py", "--zip", tmp_path / "dashboards.zip"]
    subprocess.run(command, input=url, text=True, check=True)
    with ZipFile(tmp_path / "dashboards.zip") as archive:
        content = "".join(archive.read(name).decode() for name in archive.namelist())
    refused = subprocess.run(command, input="", text=True, capture_output=True)

    assert f"127.0.0.1:{make_url(url).port}" in content
    assert make_url(url).password not in content
    assert "lossbook bi --format url" in refused.stderr
