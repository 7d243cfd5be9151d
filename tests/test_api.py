from datetime import date

import pandas as pd
import pytest

from lossbook import api

TRIANGLE = pd.DataFrame(
    {"line": "007", "origin": [2021, 2021, 2022], "dev": [1, 2, 1], "paid": [100, 150, 80]}
)


def test_a_frame_goes_in_and_a_frame_comes_out(insurer):
    project = insurer.folder
    assert any("330.00" in sentence for sentence in api.load("triangles", TRIANGLE, project=project))
    assert api.run(pd.Timestamp("2022-12-31"), project=project) == 1
    api.load("triangles", TRIANGLE.assign(paid=[100, 200, 80]), project=project)
    draft = api.run(date(2022, 12, 31), draft=True, project=project)

    for run, reserve in [(None, 40), (draft, 80)]:
        totals = api.table("reserve_totals", "2022-12-31", run=run, project=project).query("is_selected")
        assert totals[["line", "reserve"]].to_numpy().tolist() == [["007", reserve]]
    runs = api.table("runs", project=project)
    assert list(runs["status"]) == ["draft", "published"]
    reserves = api.table("reserves", run=runs["run_id"].max(), project=project)
    assert reserves[reserves["origin"] == "2022-01-01"].query("is_selected")["reserve"].tolist() == [80]
    empty = api.table("thresholds", project=project)
    assert (len(empty), empty["threshold"].dtype, empty["valuation_date"].dtype.kind) == (0, float, "M")


def test_a_named_index_is_loaded_and_a_doubt_is_a_warning(insurer):
    claims = pd.DataFrame({"line": ["fire", "Fire"], "occurred_on": date(2022, 3, 1)}, ["01", "02"])
    with pytest.warns(UserWarning, match="separate lines"):
        api.load("claims", claims.rename_axis("claim_id"), project=insurer.folder)
    assert sorted(insurer.query("SELECT claim_id FROM source.claims")["claim_id"]) == ["01", "02"]


def test_a_frame_that_cannot_be_read_is_refused_and_changes_nothing(insurer):
    api.load("triangles", TRIANGLE, project=insurer.folder)
    for rows, remedy in [
        ("paid.csv", "For a file"),
        (pd.DataFrame(), "DataFrame: it is empty"),
        (TRIANGLE.drop(columns="origin"), "(?s)^DataFrame: no column gives origin.*rename"),
        (TRIANGLE.assign(paid=[100, "150", 80]), "'paid' mixes types"),
        (TRIANGLE.assign(origin=pd.Period("2021-01-01", "D")), "start_time"),
        (pd.concat([TRIANGLE, TRIANGLE["paid"]], axis=1), "2 columns are headed 'paid'"),
    ]:
        with pytest.raises(api.UsageError, match=remedy):
            api.load("triangles", rows, project=insurer.folder)
    assert insurer.query("SELECT sum(paid) FROM source.triangles")["sum"].item() == 330


def test_mistakes_raise_errors_that_name_the_remedy(insurer):
    project = insurer.folder
    with pytest.raises(api.UsageError, match="not a date"):
        api.run(2022, project=project)
    with pytest.raises(api.UsageError, match="annual or monthly"):
        api.run("2022-12-31", "weekly", project=project)
    with pytest.raises(api.UsageError, match="'reserves'"):
        api.table("reserve", project=project)
    with pytest.raises(api.QualityError, match="no data"):
        api.run("2022-12-31", project=project)
    with pytest.raises(api.UsageError, match="already"):
        api.init(project)


def test_a_triangle_with_ages_across_is_told_how_to_become_rows(insurer):
    wide = TRIANGLE.pivot_table(index="origin", columns="dev", values="paid")
    with pytest.raises(api.UsageError, match=r"stack\(\)"):
        api.load("triangles", wide, project=insurer.folder)
