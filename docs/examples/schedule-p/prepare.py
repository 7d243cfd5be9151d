"""Write triangles.csv from the CAS Loss Reserve Database, with one line for each company and class."""

import sys

import pandas as pd

rows = pd.read_csv(sys.argv[1])
triangles = {
    "line": rows["line"] + "_" + rows["group_code"].astype(str),
    "origin": rows["accident_year"],
    "dev": rows["dev"],
    "paid": rows["paid"],
    "incurred": rows["incurred"] - rows["bulk_ibnr"],  # without the company's own IBNR
    "premium": rows["premium_net"],
}
pd.DataFrame(triangles).to_csv("triangles.csv", index=False)
