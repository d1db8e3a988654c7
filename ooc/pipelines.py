"""Each pipeline as a list of stages, named here and imported only once their kernels are compiled."""

import importlib
from typing import TYPE_CHECKING, Any

from ooc.engine.system.disk import DiskRates

if TYPE_CHECKING:
    from ooc.engine.execute.stages import Stage

# A stage's name, and the module under `ooc` whose STAGE it is.
PIPELINES: dict[str, dict[str, str]] = {
    "genome": {
        "reads": "reads.stage",
        "long_reads": "reads.long_reads",
        "survey": "debruijn.survey",
        "thin": "genome.thin",
        "count": "debruijn.count",
        "compact": "debruijn.compact",
        "clean": "graph.clean",
        "thread": "genome.thread",
        "thread_long": "long_reads.stage",
        "resolve": "genome.resolve",
        "scaffold": "genome.scaffold",
        "consensus": "genome.consensus",
        "phase": "phasing.stage",
        "write": "output.contigs",
        "check": "check.kmers",
        "report": "output.report.stage",
    },
    "rna": {
        "reads": "reads.stage",
        "count": "debruijn.count",
        "compact": "debruijn.compact",
        "clean": "rna.clean",
        "thread": "rna.thread",
        "reduce": "rna.reduce",
        "isoforms": "rna.isoforms",
        "scaffold": "rna.scaffold",
        "consensus": "rna.consensus",
        "write": "output.transcripts",
        "report": "output.report.stage",
    },
    "extend": {
        "seeds": "extend.seeds",
        "reads": "reads.stage",
        "survey": "debruijn.survey",
        "thin": "genome.thin",
        "count": "debruijn.count",
        "compact": "debruijn.compact",
        "clean": "graph.clean",
        "thread": "genome.thread",
        "extend": "extend.grow",
        "write": "output.extended",
        "report": "output.report.stage",
    },
    "resolve": {
        "graph": "pathlets.gfa",
        "reads": "reads.stage",
        "count": "pathlets.count",
        "compact": "debruijn.compact",
        "recover": "pathlets.recover",
        "thread": "genome.thread",
        "pathlets": "pathlets.stage",
        "write": "output.resolved",
        "report": "output.report.stage",
    },
    "limits": {
        "genome": "limits.genome",
        "repeats": "limits.repeats",
        "feasibility": "limits.feasibility",
        "trials": "limits.trials.stage",
        "plot": "output.feasibility",
    },
    # The index that the runs of a plate share.
    "exclude": {"exclude": "exclusion.index"},
}
# What the record of a folder with a run for each sample has in place of a pipeline.
PLATE = "plate"
_DEBRUIJN_STAGES = ("reads", "long_reads", "survey", "thin", "count", "compact", "clean")
# From `thread` on, the stages do not care which method built the graph.
PIPELINES["overlap"] = {
    "reads": "reads.stage",
    "long_reads": "reads.long_reads",
    "count": "overlap.count",
    "correct": "overlap.correct",
    "overlap": "overlap.overlap",
    "chunk": "overlap.chunk",
    "clean": "overlap.clean",
    **{name: module for name, module in PIPELINES["genome"].items() if name not in _DEBRUIJN_STAGES},
}
# Stages that a run has only where this setting is used.
OPTIONAL_STAGES = {"long_reads": "long_reads", "thread_long": "long_reads"}
# Stages that another module provides where this setting is used.
REPLACED_STAGES = {"reads": ("exclude", "exclusion.stage")}
SHARED_PACKAGES = ("engine", "dna", "formats", "graph")
# Packages whose kernels a pipeline uses without running a stage of theirs.
BORROWED_PACKAGES = {
    "genome": ("mapping", "consensus", "scoring"),
    "rna": ("mapping", "consensus"),
    "exclude": ("mapping",),
    "overlap": ("debruijn", "mapping", "consensus", "scoring"),
    "extend": ("mapping", "scoring", "beam"),
    "resolve": ("mapping", "scoring", "beam"),
}
# For each large table that is no result, the last stage that reads it. A lean run deletes it after that stage.
LAST_READERS = {
    table: stage
    for stage, tables in {
        "thin": ("thin_reads",),
        "count": ("thin_contigs",),
        "compact": ("kmers", "border_kmers", "unitig_fragments", "fragment_borders"),
        "clean": ("unitigs", "unitig_links"),
        "resolve": ("read_paths", "path_pairs"),
        "scaffold": ("read_places", "split_reads"),
        "phase": ("observations",),
        "write": ("drafts", "sites", "junctions", "site_depths", "depth_sums", "phases"),
    }.items()
    for table in tables
}
# Tables that are results or explain them, though their stages write no output. `ooc clean` keeps them.
RESULT_TABLES = {
    "genome": ("haplotypes",),
    "overlap": ("haplotypes",),
    "extend": ("seeds", "extensions", "seed_ends"),
    "resolve": ("edge_origins", "tangles", "pathlets"),
    "limits": ("records", "repeat_lengths", "repeats", "triple_repeats", "interleaved_pairs", "feasibility", "trials"),
}


def disk_rates(pipeline: str, settings: dict[str, Any]) -> DiskRates:
    """A genome has no scores, so it packs tighter than reads; and every suffix of each strand is sorted."""
    if pipeline == "limits":
        return DiskRates(bytes_per_base=20 if settings["forward_only"] else 40, bases_per_compressed_byte=3.5)
    return DiskRates(bytes_per_base=3, bases_per_compressed_byte=2)


def kernel_packages(pipeline: str, settings: dict[str, Any]) -> list[str]:
    modules = [*(PIPELINES[pipeline][stage] for stage in plan_of(pipeline, settings)), *_replaced(settings).values()]
    own = (module.split(".")[0] for module in modules)
    return list(dict.fromkeys([*SHARED_PACKAGES, *BORROWED_PACKAGES.get(pipeline, ()), *own]))


def plan_of(pipeline: str, settings: dict[str, Any]) -> list[str]:
    """The names of the stages that a run with these settings has."""
    return [name for name in PIPELINES[pipeline] if name not in OPTIONAL_STAGES or settings.get(OPTIONAL_STAGES[name])]


def last_up_to(pipeline: str, plan: list[str], stage: str) -> str:
    """The last stage of a plan that does not come after this one, which the plan may lack."""
    order = list(PIPELINES[pipeline])
    return next(name for name in reversed(order[: order.index(stage) + 1]) if name in plan)


def stages_of(pipeline: str, settings: dict[str, Any] | None = None) -> list["Stage"]:
    """Every stage that a run of this pipeline may have."""
    replaced = _replaced(settings or {})
    modules = (replaced.get(name, module) for name, module in PIPELINES[pipeline].items())
    return [importlib.import_module(f"ooc.{module}").STAGE for module in modules]


def _replaced(settings: dict[str, Any]) -> dict[str, str]:
    return {name: module for name, (setting, module) in REPLACED_STAGES.items() if settings.get(setting)}
