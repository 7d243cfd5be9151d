"""Write one company's triangles and premiums from the CAS Loss Reserve Database, and a flat curve."""

import sys

import pandas as pd

rows = pd.read_csv(sys.argv[1]).query("group_code == 620 and line in ['ppauto', 'comauto', 'othliab']")
rows = rows.assign(origin=rows["accident_year"], incurred=rows["incurred"] - rows["bulk_ibnr"])
rows[["line", "origin", "dev", "paid", "incurred"]].to_csv("triangles.csv", index=False)

premiums = rows.query("dev == 1").rename(columns={"origin": "period_start", "premium_net": "premium"})
premiums[["line", "period_start", "premium"]].to_csv("premiums.csv", index=False)

curve = [(f"{year}-12-31", maturity, 0.06) for year in range(1988, 1998) for maturity in (1, 150)]
pd.DataFrame(curve, columns=["date", "maturity", "rate"]).to_csv("curve.csv", index=False)
