import pandas as pd
import pytest

from tests.support import FIGURES


@pytest.fixture(scope="session")
def study():
    """A table of K. Tchakoute Njeunkam's dissertation on premium risk (ISFA, 2020), by name."""
    return lambda name: pd.read_csv(FIGURES / f"premium-risk-{name}.csv", index_col=0)
