"""Names of lines that are probably one line, spelled two ways."""

import re
from collections import defaultdict
from collections.abc import Iterable

from lossbook.inputs.files.cells import unaccented


def lookalikes(names: Iterable[str]) -> list[str]:
    """A warning for lines that differ only in case, accents or spacing: each would be reserved on its own."""
    spellings = defaultdict(list)
    for name in sorted(names):
        spellings[tuple(re.findall(r"[^\W_]+", unaccented(name)))].append(name)
    return [
        f"{' and '.join(map(repr, alike))} are separate lines. If they are one, spell it one way."
        for alike in spellings.values()
        if len(alike) > 1
    ]
