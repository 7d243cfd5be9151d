import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.examples.test_your_data import DOCS, follow

EXAMPLE = DOCS / "examples" / "danish-layer"


def test_a_layer_is_priced_on_the_danish_fire_losses(insurer, shared_data, monkeypatch):
    monkeypatch.chdir(EXAMPLE)
    follow(insurer, EXAMPLE / "README.md", shared_data)
    layers = insurer.table("layer_results")
    price = layers.query("is_projected").set_index("method")

    losses = pd.read_csv(shared_data / "danish_fire.csv")
    paid = ((losses["Loss"] - 20).clip(0, 30).groupby(losses["Date"].str[:4]).sum() - 10).clip(0, 90)
    large = losses["Loss"][losses["Loss"] > 10]
    law = stats.genpareto(*stats.genpareto.fit(large, floc=10))
    before_annual_terms = len(large) / 11 * law.expect(lambda loss: np.clip(loss - 20, 0, 30))

    assert list(layers.query("is_selected and not is_projected")["ceded"]) == pytest.approx(list(paid))
    assert price["ceded"]["burning_cost"] == pytest.approx(paid.mean())
    assert price["before_annual_terms"]["collective_exact"] == pytest.approx(before_annual_terms, rel=1e-3)
    for printed in (*price["ceded"], price["pure_premium"]["collective"]):
        assert f"{printed:.1f}" in (EXAMPLE / "README.md").read_text()
