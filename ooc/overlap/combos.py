"""Finding the bubble combos of a graph of chunks, for the rule `overlap/bubble_combo`."""

from ooc.engine.sql.ranges import Queries, matching, split
from ooc.engine.sql.session import Part
from ooc.engine.storage.tables import Table
from ooc.thresholds.overlap import MAX_COMBO_STEPS


def find_combos(sql: Queries, measured: Table, links: Table) -> dict[str, Part]:
    """Each turn looks one edge further, so an edge that reaches a cycle never becomes a funnel."""
    inner = sql.table("overlap/inner_edges", measured=split(measured, "id"))
    entered = matching(inner, "id", links="id_of(target)")
    saved = dict.fromkeys(["overlap/combo_steps", "overlap/no_funnels"])
    steps, funnels = sql.tables(saved=saved, links=split(links, "source"), inner_edges=entered)
    for _ in range(MAX_COMBO_STEPS):
        last, beyond = funnels, matching(funnels, "edge", steps="target")
        funnels = sql.table("overlap/funnels", steps=split(steps, "source"), funnels=beyond)
        sql.steps.drop(last)
        if len(funnels) == len(last):
            break
    enclosed = sql.table(
        "overlap/enclosed",
        inner_edges=split(inner, "id"),
        funnels=split(funnels, "id_of(edge)"),
        entrances=matching(funnels, "edge", funnels="flip(landing)"),
    )
    sql.steps.drop(inner, steps, funnels)
    return {
        "enclosed": matching(enclosed, "id", measured="id"),
        "flanks": matching(measured, "id", enclosed=("before", "after")),
    }
