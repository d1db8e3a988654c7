"""Phasing the drafts of one span: each is given its species, and its sites are taken a block at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ooc.consensus.placing import NO_SAMPLE
from ooc.consensus.tables import OBSERVATION, SITE_BITS
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import FloatRows, Ints, Rows
from ooc.engine.sort.rows import empty_rows, make_rows, named
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.sort.streams import Cursor, group_starts, whole_groups
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table, to_rows, write_table
from ooc.genome.spans import Span, Tables
from ooc.phasing.fragments import Fragments, from_observations
from ooc.phasing.presence import BIN, GAP, find_gaps, strain_profiles
from ooc.phasing.shares import Strains
from ooc.phasing.species import DRAFT, Species, are_varied, misfits
from ooc.phasing.stretches import MARKER, phase_blocks
from ooc.phasing.tables import PHASE, PHASES, STRETCH, STRETCHES
from ooc.thresholds import phasing as limits

# A draft that all the strains of its species have, in place of the one that has it.
_ALL = -1
# A bin has a score for each set of strains.
_BIN_BYTES = 256
Model = tuple[Species, Strains]


@dataclass(frozen=True)
class Linked:
    """The tables OBSERVATIONS and TILE_OWNERS, of so many samples."""

    observations: Table
    tile_owners: Table
    samples: int

    def fragments(self, sites: Ints, is_substitution: Ints, blocks: Ints, observations: Rows) -> Fragments:
        """From the observations of these sites. A fragment links no two of their `blocks`."""
        seen = named(OBSERVATION, observations)
        site, fragment, tiles = (
            np.searchsorted(sites, seen.site),
            seen.fragment.copy(),
            np.flatnonzero(seen.sample == NO_SAMPLE),
        )
        for firsts in self.tile_owners.rows("tile") if len(tiles) else ():
            later = tiles[seen.fragment[tiles] >= firsts[0, 0]]
            fragment[later] = firsts[np.searchsorted(firsts[:, 0], seen.fragment[later], "right") - 1, 0]
        key = np.unique(blocks, return_inverse=True)[1][site] << 44 | fragment
        return from_observations(is_substitution, site, key, seen.sample, seen.is_other, self.samples)


def phase_span(
    task: Task,
    measured: tuple[Span, Sorted],
    tables: Tables,
    linked: Linked,
    models: Sequence[Model],
    values: dict[str, Any],
    read_length: int,
) -> tuple[Table, Table]:
    """One span's PHASES and STRETCHES."""
    span, drafts = measured[0], measured[1].whole()
    species, strain = _species_of(drafts, models, read_length)
    are_several = np.array([False, *(len(strains.pooled) > 1 for _, strains in models)])[species] & (strain == _ALL)
    are_parted = np.array([False, *(strains.are_parted for _, strains in models)])[species]
    phases, stretches = Sorter(task, PHASE, keys=1, share=16), Sorter(task, STRETCH, keys=2, share=16)
    draft, is_labelled = named(DRAFT, drafts[:, : len(DRAFT)]), species > 0
    # A draft with variants that no haplotypes account for is none of them, unless the user says that there is one.
    is_plain = is_labelled | (draft.sites == 0) | (not any(each.is_varied for each, _ in models))
    is_single = ~are_several & ((~are_varied(drafts) & is_plain) | values["is_haploid"])
    told = {"number": strain.clip(0), "species": species, "is_labelled": is_labelled}
    stretches.add(make_rows(STRETCH, position=draft.id, high=draft.id + draft.length, **told)[is_single])
    species = np.where(are_several & are_parted, species, 0)
    if species.any():
        sql = Session(task, values, **span.own(tables))
        gaps = _gaps_by_species(sql, draft.id, species, models, read_length)
        markers = sql.save("phase/markers")
        sql.close()
        observed = Cursor(
            linked.observations.rows_between(span.low << SITE_BITS, span.high << SITE_BITS, *OBSERVATION._fields),
            OBSERVATION,
        )
        for rows in _in_batches(markers):
            seen = np.concatenate([empty_rows(OBSERVATION), *observed.before(rows[-1, MARKER.site] + 1)])
            for number, own in _by_species(rows, species[np.searchsorted(draft.id, rows[:, MARKER.draft])]):
                marker = named(MARKER, own)
                fragments = linked.fragments(
                    marker.site, marker.is_substitution, marker.low, seen[np.isin(seen[:, 0], marker.site)]
                )
                near = gaps[number][
                    (gaps[number][:, GAP.high] > marker.low[0]) & (gaps[number][:, GAP.low] < marker.high[-1])
                ]
                found = phase_blocks(own, fragments, near, models[number - 1][1], number)
                phases.add(found[0])
                stretches.add(found[1])
    return write_table(task, PHASES, phases.finish().batches(task)), write_table(
        task, STRETCHES, stretches.finish().batches(task)
    )


def _by_species(rows: Rows, species: Ints) -> Iterator[tuple[int, Rows]]:
    return ((number, rows[species == number]) for number in np.unique(species[species > 0]).tolist())


def _gaps_by_species(
    sql: Session, drafts: Ints, species: Ints, models: Sequence[Model], read_length: int
) -> dict[int, Rows]:
    """Rows of GAP. None reaches into another draft."""
    found = {number: [empty_rows(GAP)] for number in np.unique(species).tolist()}
    for rows in whole_groups((to_rows(batch) for batch in sql.batches("phase/bins", _BIN_BYTES)), LARGEST):
        for number, own in _by_species(rows, species[np.searchsorted(drafts, rows[:, BIN.draft])]):
            found[number].append(find_gaps(own, *models[number - 1], read_length))
    return {number: np.concatenate(parts) for number, parts in found.items()}


def _species_of(drafts: Rows, models: Sequence[Model], read_length: int) -> tuple[Ints, Ints]:
    """Each draft's species or 0, and the strain that alone has it or _ALL. Only several samples can tell that."""
    choices, sums = [(0, _ALL)], list[FloatRows]()
    for number, (species, strains) in enumerate(models, 1):
        choices.append((number, _ALL))
        sums.append(np.array(species.sums, float))
        for strain, profile in enumerate(
            strain_profiles(species, strains) if len(strains.depths) > 1 < len(strains.pooled) else ()
        ):
            choices.append((number, strain))
            sums.append(np.append(species.sums[: len(DRAFT)], profile))
            sums[-1][DRAFT.varied] = 0
    options = np.array(sums).reshape(-1, drafts.shape[1])
    best = [np.append(limits.MAX_MISFIT, misfits(draft, options, read_length)).argmin() for draft in drafts]
    species, strain = np.array(choices)[best].reshape(-1, 2).T
    return species, strain


def _in_batches(markers: Table) -> Iterator[Rows]:
    """Whole blocks, with about a block's observations in all."""
    for rows in whole_groups(markers.rows("low", "observations", *MARKER._fields), LARGEST):
        firsts = group_starts(rows[:, 0])
        batch = (np.cumsum(rows[:, 1]) - rows[:, 1])[firsts] // limits.BLOCK_OBSERVATIONS
        for low, high in pairwise([*firsts[group_starts(batch)].tolist(), len(rows)]):
            yield rows[low:high, 2:]
