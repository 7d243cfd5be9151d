"""The code blocks of the manual's pages, and a project in which a reader could type their commands."""

import re
import shlex
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import xlsxwriter
from sqlalchemy import text

from tests.support import store_triangle

CHECKOUT = Path(__file__).parents[1]
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").rglob("*.md"))]
DRAFT_ID = 14  # as the page on reserves has it


@dataclass(frozen=True)
class Block:
    page: Path
    language: str
    code: str

    def __str__(self):
        return str(self.page.relative_to(CHECKOUT))


def blocks(language):
    found = []
    for page in PAGES:
        for tag, code in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S):
            is_shell = tag in ("bash", "shell") or (not tag and code.startswith("lossbook"))
            found.append(Block(page, "sh" if is_shell else tag, code.replace("\\\n", "")))
    return [block for block in found if block.language == language]


def calls(code):
    """The arguments of each `lossbook` command in shell code, up to any pipe or redirection."""
    lines = re.findall(r"(?:^| )(?:\./)?lossbook (?:--project \S+ )?([^|>\n]*)", code, re.M)
    return [shlex.split(line, comments=True) for line in lines]


def follow(insurer, block):
    """Type a block in the project's folder. One with only our own commands is spared a process for each."""
    if all(re.fullmatch(r"lossbook [^|>$]*", line) for line in block.code.splitlines()):
        for arguments in calls(block.code):
            insurer.command(*arguments)
        return
    python = shlex.quote(sys.executable)
    code = block.code.replace(".venv/bin/python", python).replace("./lossbook", f"{python} -m lossbook")
    shell = ["bash", "-e", "-o", "pipefail", "-c", code]
    finished = subprocess.run(shell, cwd=insurer.folder, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr


def furnish(insurer):
    """Two published year ends, a draft of the second, and the files that the pages name."""
    insurer.configure(
        "[defaults]\nsolvency_line = 7\n[windstorm]\nsimulations = 5000\nmax_simulations = 5000"
    )
    store_triangle(insurer)
    insurer.close("2024-12-31")
    latest = {"origin": [f"{year}-01-01" for year in range(2021, 2026)], "dev": [5, 4, 3, 2, 1]}
    for line, size in {"fire": 1, "motor": 3}.items():
        paid = [size * amount for amount in (170, 195, 186, 200, 140)]
        insurer.store("triangles", pd.DataFrame(latest).assign(line=line, paid=paid), append=True)
    insurer.close("2025-12-31")
    with insurer.engine.begin() as connection:
        connection.execute(text(f"ALTER TABLE lossbook.runs ALTER run_id RESTART WITH {DRAFT_ID}"))
    insurer.close("2025-12-31", "annual", "--only", "reserves")

    folder = insurer.folder
    (folder / "bi").symlink_to(CHECKOUT / "bi")
    (folder / "elt.csv").write_text("event_id,rate,mean_loss,sd,exposure\nA,0.5,10,5,900\nB,0.05,99,40,900\n")
    (folder / "figures.csv").write_text("valued_on,item,amount\n2025-12-31,own_funds,1000\n")
    with xlsxwriter.Workbook(folder / "EIOPA_RFR_20251231_Term_Structures.xlsx") as workbook:
        sheet = workbook.add_worksheet("RFR_spot_no_VA")
        head = [("", "Euro"), ("", "EUR_31_12_2025_SWP_LLP_20_EXT_40_UFR_3.30"), ("LLP", 20), ("UFR", 3.3)]
        for number, row in enumerate([*head, *((maturity, 0.02) for maturity in range(1, 31))]):
            sheet.write_row(number, 1, row)
