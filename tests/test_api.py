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
    assert list(api.table("runs", project=project)["status"]) == ["draft", "published"]


def test_mistakes_raise_errors_that_name_the_remedy(insurer):
    project = insurer.folder
    with pytest.raises(api.UsageError, match="origin"):
        api.load("triangles", TRIANGLE.drop(columns="origin"), project=project)
    with pytest.raises(api.UsageError, match="annual or monthly"):
        api.run("2022-12-31", "weekly", project=project)
    with pytest.raises(api.UsageError, match="'reserves'"):
        api.table("reserve", project=project)
    with pytest.raises(api.QualityError, match="no data"):
        api.run("2022-12-31", project=project)
    with pytest.raises(api.UsageError, match="already"):
        api.init(project)
