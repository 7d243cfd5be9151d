import re
from pathlib import Path

from docs import generate

CHECKOUT = Path(__file__).parents[1]


def test_generated_pages_are_current(insurer):
    for path, page in generate.pages(insurer.engine).items():
        assert path.read_text(encoding="utf-8") == page, "run: .venv/bin/python -m docs.generate"


def test_links_lead_somewhere():
    links = [
        (page, target)
        for page in [CHECKOUT / "README.md", *(CHECKOUT / "docs").rglob("*.md")]
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert links
    assert [(page.name, target) for page, target in links if not (page.parent / target).exists()] == []
