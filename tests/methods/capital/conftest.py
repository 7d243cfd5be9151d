import pandas as pd
import pytest


@pytest.fixture(scope="session")
def study(shared_data):
    """A table of K. Tchakoute Njeunkam's dissertation on premium risk (ISFA, 2020), by name."""
    folder = shared_data.parent / "methods" / "figures"
    if not folder.is_dir():
        pytest.skip("needs the studies' tables in ../shared/methods/figures")
    return lambda name: pd.read_csv(folder / f"premium-risk-{name}.csv", index_col=0)
