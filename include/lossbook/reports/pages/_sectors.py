"""The evidence behind the exposure model: a group's fits and curves, and the sectors side by side."""

from collections.abc import Iterator

import pandas as pd

from lossbook.reports.blocks import Column, Columns, Heading, Table, code, money, percent, ratio
from lossbook.reports.charts import Axis, Bars, Chart, HeatMap, Layer, Line, Mark, Points
from lossbook.reports.formats import in_words, written
from lossbook.reports.page import Block
from lossbook.reports.pages._tail_plots import diagnostics, quantile_plots
from lossbook.reports.results import Results

PERIOD = Axis("Return period, years", log=True)
LOSS = Axis("Loss at 100%", "money", log=True)
DISTANCES = {"anderson_darling": "AD", "kolmogorov_smirnov": "KS", "cramer_von_mises": "CvM"}
REJECTION_LEVEL = 0.05
Plots = dict[str, pd.DataFrame]


def group_model(close: Results, line: str, group: str, threshold: float) -> Iterator[Block]:
    plots, scope = _plots(close, line, group), f"{line}: {group}"
    yield Heading(f"The model of {group}")
    curves = close.read("exceedance_curves", ["return_period"], stage="cargo", scope=scope).query(
        "amount > 0"
    )
    layers: list[Layer] = [
        Line(rows["return_period"], rows["amount"], in_words(name), dashed=name != "spliced")
        for name, rows in curves.groupby("scenario")
    ]
    if (maxima := plots.get("annual_maxima")) is not None:
        layers.append(Points(maxima["x"], maxima["y"], "Observed", colour="grey"))
    look_for = "The splice follows the fitted law at short periods, and the most prudent tail at long ones."
    yield Chart("The year's largest loss", look_for, PERIOD, LOSS, layers)

    counts = close.read("event_counts", ["origin"], line=line, sector_group=group)
    years = counts["origin"].dt.strftime("%Y")
    names = {
        "exceedances": "Known",
        "ultimate_exceedances": "Ultimate",
        "as_if_count": "At next year's premium",
    }
    layers = [Line(years, counts[column], name, markers=True) for column, name in names.items()]
    look_for = "At next year's premium, the counts should show no trend."
    yield Chart("Events above the threshold", look_for, Axis("Year from", "text"), Axis("Events"), layers)
    if "exposure_fitted" in plots:
        yield from _fit(plots["exposure_observed"], plots["exposure_fitted"])
    if (rates := plots.get("destruction_rate")) is not None:
        layers = [Line(rates["x"], rates[end], colour="grey") for end in ("lower", "upper")]
        look_for = "A simulated loss falls on a policy whose limit puts it between the two lines."
        y = Axis("Loss over limit", log=True)
        yield Chart("Destruction rates", look_for, LOSS, y, [*layers, Points(rates["x"], rates["y"])])
    draws = close.read("share_draws", ["band_from"], line=line, sector_group=group)
    layers = [
        Line(draws["mean_ground_up"], draws["own_share"], "Borne by the insurer", markers=True),
        Line(draws["mean_ground_up"], draws["capped_share"], "Events cut by a limit", dashed=True),
    ]
    look_for = "Large losses fall on large limits, of which the insurer takes less."
    yield Chart("The insurer's share", look_for, LOSS, Axis("Share", "percent"), layers)
    yield from diagnostics(plots, threshold)
    yield from quantile_plots(plots, threshold)

    fits = close.read("law_fits", ["variable", "-is_selected", "aic", "family"], stage="cargo", scope=scope)
    is_count = fits["variable"] == "exposure_count"
    columns: list[Column | str] = [code("family"), code("method"), Column("is_selected", "Used"), "mean"]
    yield Table("Laws tried for the count", fits[is_count], [*columns, ratio("p_value")])
    if is_count.all():
        return
    columns += [ratio("aic", "AIC"), ratio("anderson_darling", "AD"), ratio("p_value")]
    columns += [Column(f"{name}_rank", f"{short} rank", "count") for name, short in DISTANCES.items()]
    columns += [Column("tests_passed", "Tests passed", "count"), "reason"]
    note = (
        "AD is Anderson-Darling, KS Kolmogorov-Smirnov and CvM Cramér-von Mises. "
        "Where a loss reached its limit they do not apply, and AIC decides."
    )
    yield Table("Laws tried for the loss", ranked_by_test(fits[~is_count]), columns, note)


def severity_by_limit(close: Results, line: str) -> Iterator[Block]:
    rows = close.read("exposure_curves", ["band_from", "method"], line=line).dropna(subset="mean_ground_up")
    if rows.empty:
        return
    yield Heading("A second opinion from exposure curves")
    rows["band"] = [f"Up to {written(each)}" for each in rows["band_to"]]
    names = {"mbbefd": "Fitted MBBEFD", "swiss_re": "Swiss Re family"}
    yield Chart(
        "Mean large loss by band of limit",
        "The curves start from the policy and not from the sector. A wide gap to the model needs a reason.",
        Axis("Limit at 100%", "text"),
        Axis("Mean loss at 100%, within the limit", "money"),
        [
            Bars(each["band"], each["mean_ground_up"], names.get(method, in_words(method)))
            for method, each in sorted(rows.groupby("method"), key=lambda named: -len(named[1]))
        ],
        wide=True,
    )


def sectors(close: Results, line: str) -> Iterator[Block]:
    plots, profiles = _plots(close, line, None), close.read("sector_profiles", ["sector"], line=line)
    group_of = profiles.set_index("sector")["sector_group"]
    yield Heading("The sectors")
    for name, title, look_for in (
        ("component", "Sector map", "Near sectors have similar frequencies and costs by cause."),
        ("correspondence", "Sectors by their causes", "Near sectors have a similar mix of causes."),
    ):
        if (points := plots.get(f"{name}_sectors")) is not None:
            axes = [
                Axis(f"Axis {each.x:g}, {each.y:.0%} of inertia")
                for each in plots[f"{name}_inertia"].itertuples()
            ]
            layers = _by_group(points["x"], points["y"], points["point_label"], group_of)
            yield Chart(title, look_for, axes[0], axes[1], layers)
    if (tree := plots.get("dendrogram")) is not None:
        joins = [Line(rows["y"], rows["x"], colour=0) for _, rows in tree.groupby((tree["point"] - 1) // 4)]
        leaves = [Mark(each.point_label, y=each.x) for each in tree.dropna(subset="point_label").itertuples()]
        look_for = "The sooner two sectors join, the closer their mixes of causes."
        # The sectors' names stand at the right, so the tree stops short of them.
        distance = Axis("Ward's distance", limits=(0, 1.3 * tree["y"].max()))
        yield Chart("Dendrogram", look_for, distance, Axis(""), [*leaves, *joins])
    if (circle := plots.get("component_variables")) is not None:
        look_for = "Hover for names. A variable within 0.7 of the centre is poorly shown on the sector map."
        x, y = (Axis(f"Correlation with axis {number}", limits=(-1.05, 1.05)) for number in (1, 2))
        yield Chart(
            "What the map's axes mean",
            look_for,
            x,
            y,
            [Points(circle["x"], circle["y"], labels=circle["point_label"])],
        )
    yield from _profiles(close, line, profiles, plots)


def _profiles(close: Results, line: str, profiles: pd.DataFrame, plots: Plots) -> Iterator[Block]:
    grid = close.read("limit_profiles", line=line)
    if len(grid):
        cells = grid.pivot_table("programmes", "band_to", "share_to", "sum")
        cells = cells.rename(index=written, columns=lambda share: f"{share:.0%}")
        x, y = Axis("Share up to", "text"), Axis("Limit up to", "text")
        look_for = "Large shares of large limits drive the tail."
        yield Chart("Programmes in force", look_for, x, y, [HeatMap(cells, "count")])
    yield from _scatter_plots(profiles)
    if (costs := plots.get("cost_quantiles")) is not None:
        box = costs.pivot(index="point_label", columns="x", values="y")
        layers = [
            Points(box[0.5], box.index, "Median", lower=box[0.2], upper=box[0.8]),
            Points(box[1], box.index, "Largest"),
        ]
        yield Chart("Large losses by sector", "Whiskers run from 20% to 80%.", LOSS, Axis("", "text"), layers)
    mixes = close.read("loss_mixes", line=line).fillna({"cause": "unknown", "sector": "unknown"})
    for by in ("cause", "sector") if mixes["is_market"].any() else ():
        shares = mixes.pivot_table("count_mix", by, "is_market", "sum", fill_value=0)
        bars = [Bars(shares[source], shares.index, "Market" if source else "Own") for source in shares]
        look_for = "Market losses are pooled with the insurer's only where they are alike."
        yield Chart(
            f"Own and market events by {by}",
            look_for,
            Axis("Share of events", "percent"),
            Axis("", "text"),
            bars,
        )
    columns: Columns = [
        "sector",
        Column("sector_group", "Group"),
        Column("exceedances", "Large events"),
        money("mean_ground_up", "Mean at 100%"),
        money("premium"),
        money("insured_value", "Mean limit"),
        percent("own_share", "Mean share"),
        ratio("spearman", "Frequency against cost"),
        code("independence"),
    ]
    yield Table("Sectors", profiles, columns)


def _scatter_plots(profiles: pd.DataFrame) -> Iterator[Chart]:
    if len(rows := profiles.dropna(subset=["insured_value", "own_share"])):
        labels = rows["sector"] + ", large events: " + rows["exceedances"].astype(str)
        layers = [
            Points(each["insured_value"], each["own_share"], group, labels=labels[each.index])
            for group, each in rows.groupby("sector_group")
        ]
        x, y = Axis("Mean limit at 100%", "money", log=True), Axis("Mean share", "percent")
        yield Chart("Limits and shares", "Sectors of one group should be written alike.", x, y, layers)
    if len(rows := profiles.dropna(subset=["mean_ground_up", "events_per_premium"])):
        layers = [
            Points(
                each["mean_ground_up"],
                1e6 * each["events_per_premium"],
                group,
                lower=1e6 * each["least_events_per_premium"],
                upper=1e6 * each["most_events_per_premium"],
                labels=each["sector"],
            )
            for group, each in rows.groupby("sector_group")
        ]
        x, y = Axis("Mean large loss at 100%", "money"), Axis("Events for a million of premium")
        look_for = "Whiskers run from a sector's lowest year to its highest."
        yield Chart("Frequency against cost", look_for, x, y, layers)


def ranked_by_test(fits: pd.DataFrame) -> pd.DataFrame:
    """With each law's rank under each distance, and the number of tests that it passes if any was run."""
    p_values = fits[["p_value", "kolmogorov_smirnov_p_value", "cramer_von_mises_p_value"]].astype(float)
    passed = (p_values >= REJECTION_LEVEL).sum(axis=1).where(p_values.notna().any(axis=1))
    ranks = fits[list(DISTANCES)].astype(float).rank(method="min").add_suffix("_rank")
    return fits.join(ranks).assign(tests_passed=passed)


def _fit(observed: pd.DataFrame, fitted: pd.DataFrame) -> Iterator[Chart]:
    layers: list[Layer] = [
        Points(observed["x"], observed["y"], "Observed"),
        Line(fitted["x"], fitted["y"], "Fitted"),
    ]
    y = Axis("Share of events above", log=True)
    yield Chart("The fitted law", "The points should follow the line.", LOSS, y, layers)
    ends = [observed["x"].min(), observed["x"].max()]
    layers = [Line(ends, ends, colour="grey"), Points(observed["x"], fitted["x"])]
    look_for = "Under the diagonal, the fit understates large losses."
    yield Chart(
        "QQ plot of the fitted law", look_for, LOSS, Axis("Fitted quantile", "money", log=True), layers
    )


def _by_group(x: pd.Series, y: pd.Series, names: pd.Series, group_of: pd.Series) -> list[Points]:
    rows = pd.DataFrame({"x": x, "y": y, "sector": names}).groupby(names.map(group_of))
    return [Points(each["x"], each["y"], group, labels=each["sector"]) for group, each in rows]


def _plots(close: Results, line: str, group: str | None) -> Plots:
    points = close.read("tail_curves", ["point"], stage="cargo", line=line, segment=group)
    return dict(iter(points.groupby("curve")))
