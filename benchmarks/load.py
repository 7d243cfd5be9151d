"""`lossbook load` of a clean CSV of a million synthetic claims, against a bare COPY of the same file."""

import contextlib
import io
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sqlalchemy import text

from benchmarks.harness import Figure, timed
from lossbook.cli import app
from lossbook.project import Project
from lossbook.warehouse.connection import open_warehouse
from lossbook.warehouse.sql import cursor

CLAIMS = 1_000_000


def _claims() -> pd.DataFrame:
    random = np.random.default_rng(1)
    occurred_on = np.datetime64("2010-01-01") + random.integers(0, 5000, CLAIMS)
    paid = random.lognormal(7, 1.5, CLAIMS)
    return pd.DataFrame(
        {
            "claim_id": [f"C{number:08}" for number in range(CLAIMS)],
            "line": random.choice(["fire", "motor", "liability"], CLAIMS),
            "contract_id": [f"{number:07}" for number in random.integers(0, 400_000, CLAIMS)],
            "occurred_on": occurred_on,
            "reported_on": occurred_on + random.integers(0, 200, CLAIMS),
            "paid": paid.round(2),
            "incurred": (paid * random.uniform(1, 2, CLAIMS)).round(2),
        }
    )


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        project = Project.create(Path(folder))
        path = project.folder / "claims.csv"
        claims = _claims()
        claims.to_csv(path, index=False)

        # Holding the warehouse open keeps the server's start out of both times.
        with open_warehouse(project) as engine:

            def load() -> None:
                with contextlib.redirect_stdout(io.StringIO()):
                    app(["--project", folder, "load", "claims", str(path)], standalone_mode=False)

            def copy() -> None:
                with engine.begin() as connection, path.open("rb") as file:
                    cursor(connection).execute("TRUNCATE source.claims")
                    statement = f"COPY source.claims ({', '.join(claims)}) FROM STDIN (FORMAT csv, HEADER)"
                    cursor(connection).copy_expert(statement, file, size=1 << 20)

            def digest() -> tuple[int, int]:
                query = "SELECT count(*), sum(hash_record_extended(claims, 0)) FROM source.claims"
                with engine.connect() as connection:
                    return tuple(connection.execute(text(query)).one())

            _, ours = timed(load)
            loaded = digest()
            _, bare = timed(copy)
            assert loaded == digest()
    yield Figure(f"Load a CSV of {CLAIMS:,} claims", ours, "a bare COPY", bare, at_most=5)
