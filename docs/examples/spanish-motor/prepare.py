"""Split the file of policy years into contracts and claims: python prepare.py FILE"""

import sys

import pandas as pd

KINDS = {1: "motorbike", 2: "van", 3: "car", 4: "agricultural"}

years = pd.read_csv(sys.argv[1], dtype={"Distribution_channel": str}, parse_dates=["Date_last_renewal"])
first = years.sort_values("Date_last_renewal").drop_duplicates("ID")
contracts = pd.DataFrame(
    {
        "contract_id": first["ID"],
        "start_date": first["Date_start_contract"],
        "end_date": first["Date_lapse"],
        # A contract is in the file if it reached this renewal, even one that it then declined.
        "observed_from": first["Date_last_renewal"] - pd.Timedelta(days=1),
        "product": first["Type_risk"].map(KINDS),
        "segment": first["Type_risk"].map(KINDS),
        "channel": first["Distribution_channel"].map({"0": "agency", "1": "broker"}),
    }
)
contracts.to_csv("contracts.csv", index=False)

# Only each policy year's total is given. It is shared equally between the year's claims, on its first day.
claims = years.loc[years.index.repeat(years["N_claims_year"])]
claims = claims.assign(incurred=(claims["Cost_claims_year"] / claims["N_claims_year"]).round(2))
claims = claims.rename(columns={"ID": "contract_id", "Date_last_renewal": "occurred_on"})
claims[["contract_id", "occurred_on", "incurred"]].to_csv("claims.csv", index=False)
