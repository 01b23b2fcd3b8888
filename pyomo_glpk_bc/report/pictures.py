"""Pictures of a recorded search. They need matplotlib."""

from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np

from pyomo_glpk_bc.report.recording import RecordedNode, Recording

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Colour and marker of each fate. The colours stay apart for colour-blind readers.
_STYLES = {
    "branched": ("#8a8a8a", "o"),
    "no better than the incumbent": ("#0072b2", "v"),
    "infeasible": ("#d55e00", "X"),
    "pruned by a hook": ("#cc79a7", "s"),
    "unreliable LP": ("#000000", "P"),
    "open": ("#e69f00", "D"),
    "integer solution": ("#009e73", "*"),
}
_LEAF_LIMIT_FOR_ALL_LABELS = 24
_LONGEST_LABEL = 28


def _new_plot(width: float, height: float) -> tuple["Figure", Any]:
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise ImportError("pictures need matplotlib: pip install 'pyomo-glpk-bc[plot]'") from error
    figure = Figure(figsize=(width, height), layout="constrained")
    plot = figure.add_subplot()
    plot.spines[["top", "right"]].set_visible(False)
    return figure, plot


def draw_progress(recording: Recording) -> "Figure":
    figure, plot = _new_plot(9, 4)
    seconds, bounds, incumbents = recording.seconds, recording.bounds, recording.incumbents
    found = np.flatnonzero(
        ~np.isnan(incumbents) & (incumbents != np.append(np.nan, incumbents[:-1]))
    )
    plot.fill_between(seconds, bounds, incumbents, step="post", color="#0072b2", alpha=0.08)
    plot.step(
        seconds,
        incumbents,
        "o-",
        where="post",
        color="#009e73",
        markevery=list(found),
        label="incumbent",
    )
    plot.step(seconds, bounds, where="post", color="#0072b2", label="bound")
    # A poor first solution would flatten all the rest.
    known = bounds[~np.isnan(bounds)]
    if len(known) and not np.isnan(incumbents[-1]) and known[0] != incumbents[-1]:
        gap = incumbents[-1] - known[0]
        worst = incumbents[-1] + np.sign(gap) * min(
            np.nanmax(np.abs(incumbents - incumbents[-1])), 2 * abs(gap)
        )
        plot.set_ylim(sorted((known[0] - 0.05 * gap, worst + 0.1 * gap)))
    plot.set(xlabel="seconds", ylabel="objective")
    plot.ticklabel_format(axis="y", useOffset=False)
    plot.grid(alpha=0.25)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure


def _layout(nodes: list[RecordedNode]) -> tuple[Any, Any, Any, Any]:
    """Each node's parent, depth, horizontal place and number of leaves. Leaves are 1 apart."""
    place_of = {node.id: place for place, node in enumerate(nodes)}
    parents = np.array([place_of.get(node.parent, -1) for node in nodes], int)
    depths, leaves, left, taken = (np.zeros(len(nodes)) for _ in range(4))
    for place in reversed(range(len(nodes))):
        leaves[place] = max(leaves[place], 1)
        if parents[place] >= 0:
            leaves[parents[place]] += leaves[place]
    for place, parent in enumerate(parents):
        if parent >= 0:
            depths[place], left[place] = depths[parent] + 1, left[parent] + taken[parent]
            taken[parent] += leaves[place]
    return parents, depths, left + leaves / 2, leaves


def draw_tree(recording: Recording) -> "Figure":
    """Small trees get a label on every edge. Large ones get them on their main branches."""
    nodes = recording.nodes
    parents, depths, across, leaves = _layout(nodes)
    width, deepest = leaves.max(initial=1), depths.max(initial=0)
    is_small = width <= _LEAF_LIMIT_FOR_ALL_LABELS
    figure, plot = _new_plot(min(max(7, 1.1 * width), 14), min(max(3.5, 1.5 + 0.8 * deepest), 9))
    from matplotlib.collections import LineCollection
    from matplotlib.ticker import MaxNLocator

    children = np.flatnonzero(parents >= 0)
    points = np.column_stack([across, depths])
    edges = np.stack([points[parents[children]], points[children]], axis=1)
    thickness = 1.0 if is_small else 0.15 + 2 * np.sqrt(leaves[children] / width)
    is_huge = len(nodes) > 1500
    plot.add_collection(
        LineCollection(
            list(edges), colors="#a8a8a8", linewidths=thickness, zorder=1, rasterized=is_huge
        )
    )
    size = float(np.clip(4000 / max(len(nodes), 1), 2, 70))
    counts = Counter(node.fate for node in nodes)
    fates = np.array([node.fate for node in nodes])
    for fate, (colour, marker) in _STYLES.items():
        if counts[fate]:
            area = max(2.5 * size, 60) if fate == "integer solution" else size
            plot.scatter(
                *points[fates == fate].T,
                s=0 if is_huge and fate == "branched" else area,
                c=colour,
                marker=marker,
                linewidths=0,
                label=f"{fate} ({counts[fate]:,})",
                rasterized=is_huge,
            )
    plot.set(
        xticks=[], ylabel="depth", xlim=(-0.04 * width, 1.04 * width), ylim=(deepest + 0.6, -0.6)
    )
    plot.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    plot.spines["bottom"].set_visible(False)
    if counts:
        legend = figure.legend(loc="outside upper center", ncols=3, frameon=False)
        for handle in legend.legend_handles:
            handle.set_sizes([50])  # type: ignore[union-attr]
    labelled = children if is_small else children[leaves[children] >= width / 40]
    ranked = sorted(labelled.tolist(), key=lambda place: -leaves[place])[:60]
    _label_edges(figure, plot, [(nodes[k].label, points[parents[k]], points[k]) for k in ranked])
    return figure


def _label_edges(figure: "Figure", plot: Any, edges: list[tuple[str, Any, Any]]) -> None:
    """Write each label on its edge, unless it would cover an earlier one."""
    figure.draw_without_rendering()
    covered: list[Any] = []
    for label, start, end in edges:
        if len(label) > _LONGEST_LABEL:
            label = label[: _LONGEST_LABEL - 9] + "…" + label[-8:]
        for share in (0.55, 0.75, 0.35) if label else ():
            text = plot.text(
                *(start + share * (end - start)),
                label,
                ha="center",
                va="center",
                fontsize=8,
                parse_math=False,
                usetex=False,
                in_layout=False,
                bbox={"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.85},
            )
            box = text.get_window_extent().padded(1)
            if not any(box.overlaps(other) for other in covered):
                covered.append(box)
                break
            text.remove()
