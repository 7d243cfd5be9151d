"""Random streams that depend on what they are for, and on nothing else."""

import hashlib
import json

import numpy as np


def random_stream(seed: int, stage: str, line: str, purpose: str, block: int = 0) -> np.random.Generator:
    """An independent generator for one block of one job, the same on any machine, date or thread."""
    digest = hashlib.sha256(json.dumps([seed, stage, line, purpose, block]).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest))
