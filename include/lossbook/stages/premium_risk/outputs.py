"""Where the steps of the stage leave their rows."""

import pandas as pd

Outputs = dict[str, list[pd.DataFrame]]  # by table
