"""The stage that draws the feasibility plot of `ooc limits`."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element, tostring

import numpy as np
import pyarrow as pa

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Floats
from ooc.engine.storage.files import File
from ooc.engine.storage.tables import Table
from ooc.limits.names import ALGORITHMS, BOUNDS, PLOT
from ooc.limits.tables import FEASIBILITY
from ooc.output.plots import COLOURS, Axis, Point, Series, xy_plot

# Curves often coincide, so each is thinner than the one beneath it.
WIDTHS = (7.0, 5.5, 4.0, 2.5)


def run(job: Job) -> Facts:
    job.deliver(job.run("draw", _write_plot, job.table(FEASIBILITY), dict(job.facts)))
    # The top level of the summary holds what the last stage returns.
    return dict(job.facts)


def _write_plot(task: Task, table: Table, facts: Facts) -> File:
    rows = pa.Table.from_batches(table.batches())
    curves = {name: rows[name].to_numpy() for name in rows.column_names}
    draft = task.output(PLOT)
    draft.write(tostring(draw(curves, facts)))
    return draft.close()


def draw(curves: Mapping[str, Floats], facts: Facts) -> Element:
    lengths, covering = curves["read_length"].tolist(), curves["lander_waterman"]
    verdict = facts["verdict"] or {}
    marked = [verdict.get("depth") or np.nan, *(trial["depth"] for trial in facts["trials"].values())]
    bottom, top = np.nanmin([covering.min() / 3, *marked]) / 1.2, np.nanmax([covering.max() * 15, *marked]) * 1.2

    def curve(depths: Floats) -> list[Point]:
        """A curve's points. Where no depth is enough, it leaves through the top."""
        points = list(zip(lengths, np.nan_to_num(depths, nan=top).tolist(), strict=True))
        return points[max(0, next((at for at, point in enumerate(points) if point[1] < top), len(points)) - 1) :]

    infeasible = [(lengths[0], top), *curve(np.maximum(covering, curves["bridging_bound"]))]
    series = [Series("Infeasible", [*infeasible, (lengths[-1], bottom), (lengths[0], bottom)], "#e6e6e6", "area")]
    dots = []
    for (name, label), colour, width in zip(ALGORITHMS.items(), COLOURS, WIDTHS, strict=False):
        if (trial := facts["trials"].get(name)) and trial["trials"]:
            label += f": {trial['exact']} of {trial['trials']} exact"
            dots.append(Series("", [(trial["read_length"], trial["depth"])], colour, "dots", 3 + width))
        series.append(Series(label, curve(curves[name]), colour, size=width))
    series.append(Series(BOUNDS["lander_waterman"], curve(covering), "black", "dashed", 1.2))
    series.append(Series(BOUNDS["bridging_bound"], curve(curves["bridging_bound"]), "black", size=1.2))
    critical = facts["critical_read_length"]
    series.append(
        Series(f"Critical read length, {critical:,}", [(critical, bottom), (critical, top)], "#888", "dashed")
    )
    if verdict.get("read_length") and verdict["depth"]:
        point = verdict["read_length"], verdict["depth"]
        dots.append(Series(f"Your reads: {verdict['outcome']}", [point], COLOURS[4], "dots", 6))
    axes = Axis("Read length (bases)", limits=(lengths[0], lengths[-1] * 1.01)), Axis("Depth", True, (bottom, top))
    title = f"Reads that rebuild the whole genome {1 - facts['failure_probability']:.0%} of the time"
    return xy_plot(series + dots, *axes, title, (860, 540))


STAGE = Stage("plot", run, outputs=(PLOT,))
