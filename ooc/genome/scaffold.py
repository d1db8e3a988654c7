"""The stage `scaffold`: order chains across gaps, fill the gaps that can be, balance the copies, and lay all out."""

import logging
from functools import partial

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.steps import exchange
from ooc.facts import AfterThread
from ooc.genome.balance import balance
from ooc.genome.chains import Chains, Ends, id_ranges, load
from ooc.genome.gaps import close_gaps
from ooc.genome.layout import lay_out
from ooc.genome.linking import link_chains
from ooc.genome.tables import (
    ANCHORS,
    CHAIN_ENDS,
    FILLS,
    GAPS,
    JOIN_STEPS,
    JOINS,
    OVERHANGS,
    SPANNED_REPEATS,
    WALK_ENDS,
    WALK_GAPS,
    WALKS,
)
from ooc.scoring.walks import page_graph

log = logging.getLogger("ooc")


def scaffold(job: Job[AfterThread]) -> Facts:
    specs = ANCHORS, JOINS, JOIN_STEPS, CHAIN_ENDS, OVERHANGS
    loaded = [exchange(job, spec.name, load, job.table(spec).split(), spec) for spec in specs]
    parts, chains, ends = id_ranges(job), Chains(*loaded[:3]), Ends(*loaded[3:])
    (chains, flanks), graph = job.together(
        "links", partial(link_chains, parts=parts, chains=chains, ends=ends), partial(page_graph, with_bases=True)
    )
    chains = balance(job, parts, close_gaps(job, parts, chains, flanks, graph), graph)
    job.drop(graph, flanks)
    lay_out(job, parts, chains, ends)
    gaps, filled = len(job.table(GAPS)), len(job.table(GAPS)) - len(job.table(WALK_GAPS))
    log.info("scaffold: %d joins across gaps, of which %d were filled", gaps, filled)
    return {"gaps": gaps, "filled_gaps": filled}


STAGE = Stage("scaffold", scaffold, (WALKS, WALK_ENDS, WALK_GAPS, GAPS, SPANNED_REPEATS, FILLS), version=5)
