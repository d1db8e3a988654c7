"""Figures as SVG text, the same bytes every time. matplotlib is slow to import, so only drawing loads it."""

import io
import logging
import threading
from collections.abc import Callable
from typing import Any

# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9")
_STYLE = {
    "svg.hashsalt": "ooc",
    "svg.fonttype": "none",
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "text.parse_math": False,
}
# matplotlib's settings are global.
_drawing = threading.Lock()


def svg_of(draw: Callable[[Any], None], width: float, height: float) -> str:
    """Let `draw` fill a matplotlib Figure of this size in inches. The result starts at `<svg`, so HTML can hold it.

    Labels are plain text: a `$` is no formula, so a log axis needs `plain_log_axis`.
    """
    with _drawing:
        # Its notes on font caches and read-only home folders are nothing to a user.
        logging.getLogger("matplotlib").setLevel(logging.ERROR)
        from matplotlib import style
        from matplotlib.figure import Figure

        with style.context(["default", _STYLE]):
            figure, text = Figure((width, height), layout="constrained"), io.StringIO()
            draw(figure)
            figure.savefig(text, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
    return "<svg" + text.getvalue().partition("<svg")[2]


def plain_log_axis(axis: Any, steps: tuple[float, ...] = (1, 2, 5)) -> None:
    """Label an axis of log scale with ordinary numbers, at these steps of each decade."""
    from matplotlib import ticker

    axis.set_major_locator(ticker.LogLocator(subs=steps))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
    axis.set_minor_formatter(ticker.NullFormatter())
