"""The stage that draws the feasibility plot of `ooc limits`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from ooc.engine.files import File
from ooc.engine.jobs import Job
from ooc.engine.kernels import Floats
from ooc.engine.stages import Facts, Stage
from ooc.engine.tables import Table
from ooc.engine.tasks import Task
from ooc.output.plots import COLOURS, plain_log_axis, svg_of
from ooc.repeats.limits.names import ALGORITHMS, BOUNDS, PLOT
from ooc.repeats.limits.tables import FEASIBILITY

# Curves often coincide, so each is thinner than the one beneath it.
WIDTHS = (4.5, 3.5, 2.5, 1.5)


def run(job: Job) -> Facts:
    job.deliver(job.run("draw", _write_plot, job.table(FEASIBILITY), dict(job.facts)))
    # The top level of the summary holds what the last stage returns.
    return dict(job.facts)


def _write_plot(task: Task, table: Table, facts: Facts) -> File:
    rows = pa.Table.from_batches(table.batches())
    curves = {name: rows[name].to_numpy() for name in rows.column_names}
    draft = task.output(PLOT)
    draft.write(svg_of(lambda figure: draw(figure, curves, facts), 9, 5).encode())
    return draft.close()


def draw(figure: Any, curves: Mapping[str, Floats], facts: Facts) -> None:
    axes, lengths, covering = figure.subplots(), curves["read_length"], curves["lander_waterman"]
    verdict = facts["verdict"] or {}
    marked = [verdict.get("depth") or np.nan, *(trial["depth"] for trial in facts["trials"].values())]
    bottom, top = np.nanmin([covering.min() / 3, *marked]) / 1.2, np.nanmax([covering.max() * 15, *marked]) * 1.2
    # No depth is enough: the curve leaves through the top.
    depths = {name: np.nan_to_num(curves[name], nan=1000 * top) for name in (*BOUNDS, *ALGORITHMS)}
    axes.fill_between(lengths, bottom, np.maximum(covering, depths["bridging_bound"]), color="0.92", label="Infeasible")
    for (name, label), dashes in zip(BOUNDS.items(), ("--", "-"), strict=True):
        axes.plot(lengths, depths[name], dashes, color="black", linewidth=1.2, label=label, zorder=3)
    for (name, label), colour, width in zip(ALGORITHMS.items(), COLOURS, WIDTHS, strict=False):
        if (trial := facts["trials"].get(name)) and trial["trials"]:
            label += f": {trial['exact']} of {trial['trials']} exact"
            axes.plot(trial["read_length"], trial["depth"], "o", color=colour, mec="white", ms=4 + 2 * width, zorder=4)
        axes.plot(lengths, depths[name], color=colour, linewidth=width, label=label)
    critical = facts["critical_read_length"]
    axes.axvline(critical, color="0.4", linestyle=":", linewidth=1, label=f"Critical read length, {critical:,}")
    if verdict.get("read_length") and verdict["depth"]:
        label = f"Your reads: {verdict['outcome']}"
        axes.plot(verdict["read_length"], verdict["depth"], "x", color="black", ms=7, mew=1.5, label=label, zorder=5)
    axes.set(yscale="log", ylim=(bottom, top), xlabel="Read length (bases)", ylabel="Depth")
    axes.set_xlim(lengths[0], lengths[-1] * 1.01)
    plain_log_axis(axes.yaxis)
    axes.set_title(
        f"Reads that rebuild the whole genome {1 - facts['failure_probability']:.0%} of the time", loc="left"
    )
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


STAGE = Stage("plot", run, outputs=(PLOT,))
