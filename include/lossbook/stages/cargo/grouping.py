"""The profile of each sector, the maps that compare them, and the groups that are fitted together."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import dendrogram

from lossbook.errors import UsageError, suggest
from lossbook.methods import clustering
from lossbook.methods.cargo.pooling import group_sectors
from lossbook.methods.errors import NoFit
from lossbook.stages.cargo.book import Book
from lossbook.stages.cargo.events import Events
from lossbook.stages.cargo.line import LineRun

Groups = dict[str, list[str]]  # the sectors of each group, by its name
_CORRESPONDENCE_AXES = 5


@dataclass
class Grouping:
    """The automatic view at one threshold. Nothing is recorded until it is adopted."""

    profiles: pd.DataFrame  # by sector
    plots: dict[str, pd.DataFrame] = field(default_factory=dict)
    skipped: list[str] = field(default_factory=list)
    automatic: tuple[tuple[str, ...], ...] = ()


def programmes(book: Book) -> pd.DataFrame:
    """Each client's contracts in a sector as one, with their premium-weighted limit and share."""
    policies = book.policies.dropna(subset=["contract_id", "sector"])
    if policies.empty:
        return pd.DataFrame(columns=["insured_value", "share", "premium"], dtype=float).assign(sector="")
    client = ("client " + policies["client_id"]).fillna("contract " + policies["contract_id"])
    keys, terms = [policies["sector"], client], policies[["insured_value", "share"]]
    weighted = terms.mul(policies["weight"], axis=0).groupby(keys).sum()
    means = weighted / terms.notna().mul(policies["weight"], axis=0).groupby(keys).sum()
    return means.assign(premium=policies["annual_premium"].groupby(keys).sum()).reset_index(level="sector")


def propose_groups(run: LineRun, events: Events, book: Book, threshold: float) -> Grouping:
    sectors = sorted({*events.rows["sector"].dropna(), *book.sectors})
    large = events.rows[events.rows["amount"] > threshold].fillna({"cause": "unknown"})
    man_made = large[~large["is_natural"]].groupby("sector")["amount"]
    masters = programmes(book).groupby("sector")
    profiles = pd.DataFrame(
        {
            "exceedances": man_made.size().reindex(sectors, fill_value=0),
            "programmes": masters.size().reindex(sectors, fill_value=0),
            "mean_ground_up": man_made.mean(),
            "insured_value": masters["insured_value"].mean(),
            "own_share": masters["share"].mean(),
        },
        index=pd.Index(sectors, name="sector"),
    )
    profiles["is_thin"] = profiles["exceedances"] < run.settings.thin_sector_events
    profiles["premium"] = [book.next_premium([sector]) for sector in sectors]
    grouping = Grouping(profiles.assign(component_cluster=np.nan, correspondence_cluster=np.nan))
    for analysis in (_components, _correspondences):
        try:
            analysis(grouping, large.dropna(subset="sector"), book)
        except NoFit as cause:
            grouping.skipped.append(str(cause))

    experts = run.frame("sector_views").set_index("sector").reindex(sectors)
    views = {
        name: grouping.profiles[name].to_numpy() for name in ("component_cluster", "correspondence_cluster")
    }
    for name in ("controlling_class", "underwriting_group"):
        views[name] = np.where(experts[name].isna(), np.nan, pd.factorize(experts[name])[0])
    exposure = np.column_stack([np.log(profiles["insured_value"]), profiles["own_share"]])
    labels = group_sectors(
        profiles["exceedances"].to_numpy(), profiles["is_thin"].to_numpy(), views, exposure
    )
    merged = [tuple(profiles.index[labels == label]) for label in np.unique(labels)]
    grouping.automatic = tuple(sorted(each for each in merged if len(each) > 1))
    return grouping


def groups_of(run: LineRun, grouping: Grouping) -> Groups:
    """The user's groups if there are any, else the automatic ones."""
    merged = grouping.automatic if run.settings.sector_groups == "auto" else run.settings.sector_groups
    sectors, named = list(grouping.profiles.index), [sector for group in merged for sector in group]
    for sector in named:
        if sector not in sectors or named.count(sector) > 1:
            remedy = "Name it once." if sector in sectors else suggest(sector, sectors)
            raise UsageError(f"`sector_groups` of {run.line!r} cannot use the sector {sector!r}. {remedy}")
    members = [sorted(group) for group in merged if group] + [[each] for each in sectors if each not in named]
    return {" + ".join(group): group for group in sorted(members)}


def adopt_groups(run: LineRun, grouping: Grouping) -> Groups:
    rule = (
        "each thin sector joins the one that most of the two clusterings and the experts' views put it with"
    )
    run.choose("sector_groups", grouping.automatic, rule)
    if grouping.skipped:
        run.remark("note", "sector_map", f"A map of the sectors is left out: {grouping.skipped[0]}.")
    if run.frame("sector_views").empty:
        run.remark("note", "sectors", "With no input `sectors`, there is no expert view and no sector index.")
    for curve, rows in grouping.plots.items():
        run.plot(curve, None, rows["x"], rows["y"], point_label=rows["label"].to_numpy())
    groups = groups_of(run, grouping)
    for name, sectors in groups.items():
        if (count := grouping.profiles.loc[sectors, "exceedances"].sum()) < run.settings.thin_sector_events:
            run.remark(
                "warning", "sector_groups", f"The group is still thin, with {count} large events.", name
            )
    return groups


def _components(grouping: Grouping, large: pd.DataFrame, book: Book) -> None:
    """On each cause's frequency per unit of premium and its mean cost."""
    cells = large.groupby(["sector", "cause"])["amount"]
    counts, costs = cells.size().unstack(fill_value=0), cells.mean().unstack(fill_value=0.0)
    volumes = pd.Series([book.volume([sector])[:-1].sum() for sector in counts.index], counts.index)
    table = counts.div(volumes, axis=0).add_suffix(" frequency").join(costs.add_suffix(" cost"))[volumes > 0]
    if table.empty:
        raise NoFit("no sector has both premium and large events")
    found = clustering.principal_components(table.to_numpy())
    clusters = clustering.clearest_clusters(found.rows[:, :2])
    grouping.profiles.loc[table.index, "component_cluster"] = clusters + 1
    _keep_map(grouping, "component", found, table)


def _correspondences(grouping: Grouping, large: pd.DataFrame, book: Book) -> None:
    """On the counts by cause alone, which costs would swamp."""
    counts = large.groupby(["sector", "cause"]).size().unstack(fill_value=0)
    found = clustering.correspondence_analysis(counts.to_numpy(float))
    tree = clustering.ward(found.rows[:, :_CORRESPONDENCE_AXES])
    clusters = clustering.finest_clusters(tree, grouping.profiles.loc[counts.index, "is_thin"].to_numpy())
    grouping.profiles.loc[counts.index, "correspondence_cluster"] = clusters + 1
    _keep_map(grouping, "correspondence", found, counts)

    # Four points draw each join. Leaves stand at 1, 2, 3 and so on, and name the points that touch them.
    drawn = dendrogram(tree, no_plot=True)
    x, y = (np.ravel(drawn["icoord"]) + 5) / 10, np.ravel(drawn["dcoord"])
    leaves = dict(enumerate(counts.index[drawn["leaves"]], start=1))
    labels = [leaves.get(place) if height == 0 else None for place, height in zip(x, y, strict=True)]
    grouping.plots["dendrogram"] = pd.DataFrame({"x": x, "y": y, "label": labels})


def _keep_map(grouping: Grouping, name: str, found: clustering.FactorMap, table: pd.DataFrame) -> None:
    shares = found.inertia_shares
    for curve, points, labels in (
        ("sectors", found.rows, table.index),
        ("variables", found.columns, table.columns),
        ("inertia", np.column_stack([np.arange(1, len(shares) + 1), shares]), None),
    ):
        rows = pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "label": labels})
        grouping.plots[f"{name}_{curve}"] = rows.dropna(subset="x")
