"""An event loss table from daily winds: each winter month is a storm, and each station an entity."""

import sys

import pandas as pd

winds = pd.read_csv(sys.argv[1], index_col="date")
winter = winds[winds.index.str[5:7].isin(["11", "12", "01", "02", "03"])]
strongest = winter.groupby(winter.index.str[:7]).max()
# An illustrative loss: a million at a station's 98th percentile, and the cube of the wind around it.
losses = 1e6 * (strongest / winds.quantile(0.98)) ** 3
events = losses.rename_axis(index="event_id", columns="entity").stack().round().reset_index(name="mean_loss")
events.assign(rate=5 / len(losses), sd=events["mean_loss"] / 2, exposure=1e9).to_csv(
    "events.csv", index=False
)
