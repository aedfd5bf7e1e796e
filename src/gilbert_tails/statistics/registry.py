"""Which statistics exist."""

from gilbert_tails.registry import Registry
from gilbert_tails.statistics.statistic import Statistic

STATISTICS = Registry[type[Statistic]](
    edges=".statistics.edges:Edges",
    missing_edges=".statistics.missing_edges:MissingEdges",
    max_degree=".statistics.max_degree:MaxDegree",
    largest_component=".statistics.largest_component:LargestComponent",
    triangles=".statistics.triangles:Triangles",
    largest_clique=".statistics.largest_clique:LargestClique",
    forest=".statistics.forest:Cycles",
    planar=".statistics.planar:NonPlanarComponents",
    isolated=".statistics.isolated:Isolated",
    components=".statistics.components:Components",
    min_degree=".statistics.min_degree:MinDegree",
)


def aliases() -> dict[str, str]:
    """Each event of one word, with the name of its statistic."""
    return {statistic.alias: name for name, statistic in STATISTICS.items() if statistic.alias}


def names_and_aliases() -> list[str]:
    return list(dict.fromkeys([*STATISTICS, *aliases()]))
