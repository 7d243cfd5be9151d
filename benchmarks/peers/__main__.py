"""The peer's side of `harness.peer`, run in the peer's environment."""

import importlib
import pickle
import sys
from pathlib import Path

from benchmarks.harness import timed

script = importlib.import_module(f"benchmarks.peers.{sys.argv[1]}")
exchange = Path(sys.argv[2])
work = script.prepare(**pickle.loads(exchange.read_bytes()))
exchange.write_bytes(pickle.dumps(timed(work, getattr(script, "REPEATS", 3))))
