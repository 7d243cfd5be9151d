"""Split NOAA's damage reports into an event loss table (1993 to 2001) and storm claims (2002 to 2011)."""

import sys

import pandas as pd

STATES = ["illinois", "indiana", "iowa", "missouri", "ohio"]
INFLATION = 0.025

reports = pd.read_csv(sys.argv[1]).query("state in @STATES and property_damage > 0")
reports["month"] = reports["year"].astype(str) + "-" + reports["month"].astype(str).str.zfill(2)
months = reports.groupby(["year", "month", "state"], as_index=False)["property_damage"].sum()
months = months.rename(columns={"state": "entity"})

early = months.query("year <= 2001")
mean_loss = early["property_damage"] * (1 + INFLATION) ** (2011.5 - early["year"])
events = early[["entity"]].assign(event_id=early["month"], rate=1 / 9, mean_loss=mean_loss.round())
events.assign(sd=events["mean_loss"] / 2, exposure=1e11).to_csv("events.csv", index=False)

late = months.query("year > 2001")
late[["entity"]].assign(occurred_on=late["month"], incurred=late["property_damage"]).to_csv(
    "claims.csv", index=False
)
