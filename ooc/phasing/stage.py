"""The stage `phase`: find the species that have several strains or haplotypes, and with `--haplotypes` part them."""

import logging
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from ooc.consensus.tables import OBSERVATIONS, SITE_BITS, SITE_DEPTHS, SITES
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.storage.tables import Table, write_table
from ooc.genome.spans import span_tables, spans_of
from ooc.long_reads.tiles import TILE_OWNERS
from ooc.phasing.blocks import Linked, phase_span
from ooc.phasing.fitting import fit_species
from ooc.phasing.shares import Strains, one_strain
from ooc.phasing.species import find_species, measure_drafts
from ooc.phasing.tables import HAPLOTYPES, PHASES, STRETCHES
from ooc.reads.samples import samples_of
from ooc.thresholds import bound, consensus, phasing

# The summary describes up to so many species with several strains.
_LISTED_SPECIES = 20
log = logging.getLogger("ooc")


def phase(job: Job[Any]) -> Facts:
    samples, read_length, ploidy = (
        samples_of(job.facts["libraries"]).names,
        job.facts["read_length"],
        job.settings.get("ploidy"),
    )
    spans, tables = spans_of(job), span_tables(job)
    values = bound(consensus, phasing) | {"is_haploid": ploidy == 1, "site_bits": SITE_BITS}
    is_community = bool(job.settings.get("meta"))
    measured = job.map("drafts", measure_drafts, spans, tables, values, len(samples), is_community)
    drafts, longest = zip(*measured, strict=True)
    species = job.run("species", find_species, job.gather("longest", longest), read_length)
    if not is_community:
        # Plasmids and repeats differ from their genome in depth, as the species of a community do.
        species = [each for at, each in enumerate(species) if not at or each.is_varied]
    linked = Linked(job.table(OBSERVATIONS), job.table(TILE_OWNERS), len(samples))
    varied = [each for each in species if each.is_varied]
    fitted = job.map("strains", fit_species, varied, job.table(SITES), job.table(SITE_DEPTHS), linked, ploidy)
    found = dict(zip(varied, fitted, strict=True))
    strains = [found[each] if each in found and ploidy != 1 else one_strain(len(samples)) for each in species]
    job.publish(HAPLOTYPES, job.run("shares", _write_shares, strains, samples))
    if job.settings.get("haplotypes"):
        models = list(zip(species, strains, strict=True))
        parts = job.map(
            "phase", phase_span, list(zip(spans, drafts, strict=True)), tables, linked, models, values, read_length
        )
    else:
        parts = [job.run("none", _write_nothing)]
    for spec, own in zip((PHASES, STRETCHES), zip(*parts, strict=True), strict=True):
        job.publish(spec, *own)
    log.info("phase: %d of %d species have several strains or haplotypes", len(varied), len(species))
    described = [
        {"species": species.index(each) + 1, "bases": each.bases, "depth": round(each.depth, 1), **_described(own)}
        for each, own in list(found.items())[:_LISTED_SPECIES]
    ]
    return {"species": len(species), "varied_species": len(varied), "strains": described}


def _described(strains: Strains) -> Facts:
    shares = strains.pooled.round(3).tolist()
    return {"shares": shares, "is_diploid": strains.is_diploid, "are_parted": strains.are_parted}


def _write_shares(task: Task, all_strains: list[Strains], samples: list[str]) -> Table:
    """A sample that has no reads of a species has no shares of it."""

    def rows() -> Iterator[pa.RecordBatch]:
        for species, strains in enumerate(all_strains, 1):
            for number, shares in enumerate(zip(*strains.shares, strict=True), 1):
                known = [
                    round(share, 3) if depth else None for share, depth in zip(shares, strains.depths, strict=True)
                ]
                columns = [[f"{species}.{number}"] * len(samples), [species] * len(samples), samples, known]
                yield pa.record_batch(columns, schema=HAPLOTYPES.schema)

    return write_table(task, HAPLOTYPES, rows())


def _write_nothing(task: Task) -> tuple[Table, Table]:
    return write_table(task, PHASES), write_table(task, STRETCHES)


STAGE = Stage("phase", phase, (HAPLOTYPES, PHASES, STRETCHES), ("haplotypes", "ploidy", "meta"))
