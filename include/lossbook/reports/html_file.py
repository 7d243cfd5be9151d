"""The pages of one close as a single HTML file that opens offline."""

import base64
import hashlib
from collections import Counter, deque
from dataclasses import dataclass, field

from lossbook.reports.blocks import Address
from lossbook.reports.page import lines_of, pages
from lossbook.reports.render import LINES_IN_FILE, ROWS_IN_FILE, TEMPLATES, Rendering, assets, menu, path_of
from lossbook.reports.results import Results

# So that the file can be mailed, a page takes no further view once it has this many, or this many characters.
VIEWS_PER_PAGE = 12
SIZE_PER_PAGE = 500_000


@dataclass
class Contents:
    views: list[str] = field(default_factory=list)
    index: dict[str, int | str] = field(default_factory=dict)  # the view of each path
    left_out: dict[str, set[str]] = field(default_factory=dict)  # phrases, by page

    def leave_out(self, page: str, phrase: str) -> None:
        self.left_out.setdefault(page, set()).add(phrase)


def html_file(close: Results, project: str) -> str:
    contents = _gather(close)
    texts = {name: path.read_text(encoding="utf-8") for name, path in assets().items()}
    scripts = " ".join(f"'sha256-{_digest(texts[name])}'" for name in ("plotly.js", "report.js"))
    left_out = [
        f"{page.title}: {'; '.join(sorted(contents.left_out[name]))}."
        for name, page in pages().items()
        if name in contents.left_out
    ]
    return TEMPLATES.get_template("file.html").render(
        title=f"Close at {close.valuation_date}",
        project=project,
        close=close,
        menu=menu(),
        hrefs={name: f"#{name}" for name, page in pages().items() if page.in_file},
        current="overview",
        empty={name for name, page in pages().items() if not page.has_results(close)},
        content=contents.views[int(contents.index["overview"])],
        views=contents.views,
        index=contents.index | {"about": "about"},
        left_out=left_out,
        assets=texts,
        policy=f"default-src 'none'; script-src {scripts}; style-src 'unsafe-inline'; img-src data: blob:",
    )


def _gather(close: Results) -> Contents:
    """Each page as it first opens, then its selectors' other options, then links, while it has room."""
    contents = Contents()
    choices, links = deque(Address(name) for name in pages()), deque[Address]()
    views: Counter[str] = Counter()
    sizes: Counter[str] = Counter()
    lines = ["", *lines_of(close)[:LINES_IN_FILE]]
    while choices or links:
        address = (choices or links).popleft()
        name, asked = address.page, {key: value for key, value in address.choices if value}
        if path_of(address) in contents.index or asked.keys() & {"date", "run_id"}:
            continue
        if not pages()[name].in_file:
            contents.leave_out(name, "the whole page")
        elif views[name] >= VIEWS_PER_PAGE or sizes[name] >= SIZE_PER_PAGE:
            contents.leave_out(name, f"choices and links beyond the first {views[name]} views")
        else:
            rendering = Rendering(close, name, asked, lambda each: f"#{path_of(each)}", in_file=True)
            _add(contents, address, rendering)
            views[name] += 1
            sizes[name] += len(contents.views[-1])
            choices += rendering.offered
            # A table may link to every line, but the file keeps to the largest.
            links += [link for link in rendering.links if dict(link.choices).get("line", "") in lines]
    return contents


def _add(contents: Contents, address: Address, rendering: Rendering) -> None:
    contents.views.append(rendering.html())
    # Naming a default leads to the same view.
    chosen = rendering.view.choices
    named = [position for position, (name, _) in enumerate(chosen, 1) if name in rendering.asked]
    same = [Address(address.page, chosen[:end]) for end in range(max(named, default=1), len(chosen) + 1)]
    for each in (address, *same):
        contents.index.setdefault(path_of(each), len(contents.views) - 1)
    for selector in rendering.view.selectors:
        if selector.name == "line" and (lines := len(selector.options.keys() - {""})) > LINES_IN_FILE:
            contents.leave_out(address.page, f"all but the {LINES_IN_FILE} largest of {lines:,} lines")
    for title in rendering.cut_tables:
        contents.leave_out(address.page, f"rows beyond the first {ROWS_IN_FILE} of “{title}”")


def _digest(script: str) -> str:
    return base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
