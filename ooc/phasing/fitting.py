"""Fitting the strains of one species, to a sample of the substitutions on its longest drafts."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ooc.consensus.tables import OBSERVATION, SITE_DEPTH
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints, Rows
from ooc.engine.sort.rows import Layout, empty_rows, named
from ooc.engine.storage.tables import KeyRange, Table
from ooc.phasing.blocks import Linked
from ooc.phasing.fragments import from_counts
from ooc.phasing.shares import Strains, fit_strains
from ooc.phasing.species import Species
from ooc.thresholds import phasing as limits
from ooc.thresholds.consensus import MAX_OWN_DEPTH

# Each draft gives at least this share of the sites, if it has them.
_LEAST_SHARE = 1 / 4


def fit_species(
    task: Task, species: Species, sites: Table, depths: Table, linked: Linked, ploidy: int | None
) -> Strains:
    wanted, chosen = min(limits.FITTED_SITES, limits.FITTED_COUNTS // linked.samples + 1), list[Ints]()
    for draft, length in species.drafts:
        if (left := wanted - sum(map(len, chosen))) > 0:
            most = min(left, int(wanted * max(_LEAST_SHARE, length / species.bases)) + 1)
            chosen.append(_substitutions(KeyRange(sites, "position", draft, draft + length), species.depth, most))
    chosen = sorted(filter(len, chosen), key=min)
    ids = np.concatenate(chosen)
    if len(linked.observations):
        fragments = linked.fragments(ids, ids * 0 + 1, ids * 0, _rows_of(linked.observations, OBSERVATION, chosen))
    else:
        counts = named(SITE_DEPTH, _rows_of(depths, SITE_DEPTH, chosen))
        fragments = from_counts(
            ids * 0 + 1, np.searchsorted(ids, counts.site), counts.sample, counts.reads, counts.depth
        )
    return fit_strains(fragments, linked.samples, ploidy)


def _substitutions(sites: KeyRange, depth: float, most: int) -> Ints:
    """The ids of the first so many that lie in a pile of one copy, and are no recurring error."""
    ids = np.empty(0, np.int64)
    for batch in sites.batches(["position", "site", "draft", "other", "depth", "reads", "draft_reads"]):
        draft, other, is_minor = batch["draft"], batch["other"], pc.less(batch["reads"], batch["draft_reads"])
        change = pc.if_else(
            is_minor, *(pc.binary_join_element_wise(*each, "") for each in ((draft, other), (other, draft)))
        )
        is_kept = pc.and_not(
            pc.equal(*map(pc.binary_length, (draft, other))), pc.is_in(change, pa.array(limits.RECURRING_ERRORS))
        )
        own = batch.filter(is_kept)
        ids = np.append(ids, own["site"].to_numpy()[own["depth"].to_numpy() <= MAX_OWN_DEPTH * depth])
        if len(ids) >= most:
            break
    return ids[:most]


def _rows_of(table: Table, layout: Layout, chosen: list[Ints]) -> Rows:
    found = (
        rows[np.isin(rows[:, 0], ids)]
        for ids in chosen
        for rows in table.rows_between(ids[0], ids[-1] + 1, *layout._fields)
    )
    return np.concatenate([empty_rows(layout), *found])
