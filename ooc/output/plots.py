"""Plots as SVG, the same bytes every time. leather draws them: matplotlib would add over a second to every run."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal
from xml.etree.ElementTree import Element, SubElement

import leather

# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#F0E442", "#000000")
INK = "#333"
# Of the width: three columns fit beside the vertical axis.
LEGEND_COLUMN = 0.28
_TEXT = {"font_family": "system-ui, sans-serif", "font_size": 13, "font_char_height": 13, "font_char_width": 7}
vars(leather.theme).update(
    {f"{part}_{name}": value for part in ("title", "legend", "axis_title", "tick") for name, value in _TEXT.items()},
    **dict.fromkeys(["label_color", "legend_color", "axis_title_color"], INK),
    background_color="white",
    tick_color="#e4e4e4",
    margin=0.04,
    axis_title_gap=4,
    legend_gap=7,
    title_gap=10,
)
Point = tuple[float, float]


@dataclass(frozen=True)
class Axis:
    """An axis. Without limits it spans the data, and a linear one starts at zero."""

    title: str
    log: bool = False
    limits: Point | None = None


@dataclass(frozen=True)
class Series:
    """Points in one style. A series without a name is not in the legend. `size` is a width or a radius,
    unless each dot has its own in `radii`."""

    name: str
    points: Sequence[Point]
    colour: str = COLOURS[0]
    style: Literal["line", "dashed", "dots", "area"] = "line"
    size: float = 2
    radii: Sequence[float] = ()


def xy_plot(series: Sequence[Series], x: Axis, y: Axis, title: str = "", size: Point = (440, 290)) -> Element:
    """Plot series, of which some must have points. What lies beyond an axis's limits is drawn on its border."""
    chart, series = leather.Chart(title), [each for each in series if each.points]
    for each in series:
        points = [(float(a), float(b)) for a, b in each.points]
        chart.add_series(leather.Series(points, name=each.name), _Shape(each, LEGEND_COLUMN * size[0]))
    chart.set_x_scale(_Scale(x, [point[0] for each in series for point in each.points]))
    chart.set_y_scale(_Scale(y, [point[1] for each in series for point in each.points]))
    chart.add_x_axis(name=x.title)
    # The spaces set the title off from the widest label.
    chart.add_y_axis(name=y.title, tick_formatter=lambda value, *_: f"   {short_number(value)}")
    return _svg(chart, title or f"{y.title} against {x.title}", *size)


def bar_plot(bars: Sequence[tuple[str, float]], title: str, marked: str = "") -> Element:
    """Plot horizontal bars. The one with the label `marked` gets another colour."""
    chart = leather.Chart()
    rows = [(float(value), label) for label, value in bars]
    chart.add_bars(rows, fill_color=lambda bar: COLOURS[4 if bar.y == marked else 0])
    chart.set_x_scale(_Scale(Axis(title), [value for value, _ in rows]))
    chart.add_x_axis(name=title)
    return _svg(chart, title, 440, 80 + 22 * max(3, len(bars)))


def stacked_plot(parts: Mapping[tuple[str, str], float], title: str) -> Element:
    """Plot horizontal bars that add up to 100. `parts` has a value for each bar's label and each part's name."""
    labels, names = (list(dict.fromkeys(each)) for each in zip(*parts, strict=True))
    chart = leather.Chart()
    # Each part is drawn from zero, over those that follow it.
    for last in reversed(range(len(names))):
        rows = [(float(sum(parts[label, name] for name in names[: last + 1])), label) for label in labels]
        chart.add_bars(rows, name=names[last], fill_color=COLOURS[last])
    chart.set_x_scale(_Scale(Axis(title, limits=(0, 100)), []))
    chart.add_x_axis(name=title)
    return _svg(chart, title, 440, 110 + 18 * max(3, len(labels)))


def short_number(value: float) -> str:
    for letter, unit in (("G", 1e9), ("M", 1e6), ("k", 1e3)):
        if abs(value) >= unit:
            return f"{value / unit:.4g}{letter}"
    return f"{value:.4g}"


def _svg(chart: leather.Chart, label: str, width: float, height: float) -> Element:
    svg = Element("svg", xmlns="http://www.w3.org/2000/svg", viewBox=f"0 0 {width} {height}", role="img")
    SubElement(svg, "title").text = label
    svg.append(chart.to_svg_group(width, height))
    for text in svg.iter("text"):
        text.attrib = {name: value for name, value in text.items() if value}
    return svg


class _Shape(leather.Shape):
    """leather's lines and dots, with areas and with series that the legend leaves out."""

    def __init__(self, series: Series, legend_width: float) -> None:
        self._series, self._fill_color, self._legend_width = series, series.colour, round(legend_width)

    def validate_series(self, series: Any) -> None:
        """Skip leather's check: all values are numbers."""

    def to_svg(self, *layout: Any) -> Element:
        colour, style, size = self._series.colour, self._series.style, self._series.size
        shape = (
            leather.Dots(colour, size) if style == "dots" else leather.Line(colour, size, "5 4" * (style == "dashed"))
        )
        group: Element = shape.to_svg(*layout)
        group.set("fill-opacity", "0.65" if style == "dots" else "1")
        for dot, radius in zip(group.iter("circle"), self._series.radii, strict=False):
            dot.set("r", str(radius))
        for path in group.iter("path"):
            path.set("fill", colour if style == "area" else "none")
        return group

    def legend_to_svg(self, series: Any, palette: Any) -> Any:
        items = super().legend_to_svg(series, palette) if series.name else []
        for (swatch, _), _ in items:
            if self._series.style == "dashed":
                swatch.attrib.update({"fill": "none", "stroke": self._series.colour, "stroke-dasharray": "3 2"})
        return [(item, self._legend_width) for item, _ in items]


class _Scale(leather.Scale):
    """A linear or log scale. leather has no log scale, and widens a linear one past its limits."""

    def __init__(self, axis: Axis, values: Sequence[float]) -> None:
        self._log = axis.log
        if axis.limits:
            self._low, self._high = axis.limits
        elif axis.log:
            positive = [value for value in values if value > 0] or [1]
            self._low, self._high = min(positive) / 1.25, max(max(positive), 2 * min(positive)) * 1.25
        else:
            self._low, self._high = 0, 1.05 * max(values) or 1

    def contains(self, value: float) -> bool:
        return True

    def project(self, value: float, start: float, end: float) -> float:
        spread: Any = math.log if self._log else float
        low, at, high = map(spread, (self._low, min(max(value, self._low), self._high), self._high))
        return round(float(start + (end - start) * (at - low) / (high - low)), 1)

    def ticks(self) -> list[float]:
        if not self._log or self._high < 6 * self._low:
            power = 10 ** math.floor(math.log10((self._high - self._low) / 6))
            step = next(power * n for n in (1, 2, 5, 10) if power * n * 6 >= self._high - self._low)
            return [n * step for n in range(math.ceil(self._low / step), math.floor(self._high / step) + 1)]
        powers = range(math.floor(math.log10(self._low)), math.ceil(math.log10(self._high)) + 1)
        leading = (1, 2, 5) if self._high < 400 * self._low else (1,)
        return [tick for power in powers for n in leading if self._low <= (tick := n * 10.0**power) <= self._high]

    def format_tick(self, value: float, index: int, count: int) -> str:
        return short_number(value)
