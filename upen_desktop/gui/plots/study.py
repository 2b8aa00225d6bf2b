"""Groups with their single values and mean distributions, and a calibration with its band."""

import textwrap
from functools import partial
from itertools import cycle, product
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QSize
from PySide6.QtGui import QFontMetrics

from upen_desktop.gui.plots.canvas.figure import Figure
from upen_desktop.gui.plots.canvas.plot import Plot
from upen_desktop.gui.plots.canvas.scale import Scale, grid_scales
from upen_desktop.gui.plots.series_view import View
from upen_desktop.gui.toolkit.widgets import Choice, switch
from upen_desktop.nmr.grids import holding_signal
from upen_desktop.samples.calibration import Calibration
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.names import Names
from upen_desktop.storage.summary import Heading
from upen_desktop.study.calibrating import number_axis
from upen_desktop.study.groups import Groups
from upen_desktop.study.rows import Scope

_LONGEST_NAME = 20


class Wishes(NamedTuple):
    """How a page showed the samples that a report is made of."""

    series: View | None = None
    scope: Scope = Scope()
    drawn: Heading | None = None  # the number whose single values are drawn


def _short_names(groups: Groups) -> list[str]:
    short = partial(Names(groups.members).short, fits=lambda text: len(text) <= _LONGEST_NAME)
    return [textwrap.wrap(short(name), _LONGEST_NAME + 4)[0].strip("…") for name in groups.members]


class ValuesFigure(Figure[Groups]):
    """The groups run down, as in their table, which leaves their names room."""

    def __init__(self) -> None:
        super().__init__("Single values", "With their mean ± SD. A cross stands apart.")
        self.plot = self.add_plot()
        self.plot.item.showAxis("right")
        self.number = Choice(tip="Any column of the table.")
        self.number.setMinimumContentsLength(16)
        self.number.chosen.connect(lambda _: self.forget_zoom())
        self.number.chosen.connect(partial(self.set_option, "number"))
        self.controls.addWidget(self.number)

    def _heading(self, groups: Groups) -> Heading:
        chosen = self.options.get("number")
        return chosen if chosen in groups.comparisons else next(iter(groups.comparisons))

    def draw(self, groups: Groups) -> None:
        plot, heading, names = self.plot, self._heading(groups), _short_names(groups)
        found, values = groups.comparisons[heading], groups.values(heading)
        self.number.offer({each: each.shown for each in groups.comparisons})
        self.number.show_value(heading)
        bars = found.means[:, None] + np.nan_to_num(found.deviations)[:, None] * [-1, 1]
        drawn = np.concatenate([*values, bars.ravel()])
        low, high = np.nanmin(drawn), np.nanmax(drawn)
        margin = 0.05 * (high - low or abs(low) or 1)
        span, rows = (low - margin, high + margin), (0.4 - len(names), 0.6)
        with plot.frame(Scale(heading.shown), Scale(), span, rows):
            for place, colour in zip(range(len(names)), cycle(self.colours.series)):
                own, mean = values[place], found.means[place]
                heights = np.linspace(0.25, -0.25, own.size + 2)[1:-1] - place
                apart = [at for group, at in found.apart if group == place]
                plot.line(bars[place], [-place] * 2, self.colours.text, 1.0)
                plot.line([mean] * 2, [-place - 0.3, 0.3 - place], self.colours.text, 1.6)
                plot.points(own, heights, colour, 6)
                plot.points(own[apart], heights[apart], self.colours.poor, 13, "x")
            for side, texts in (("left", names), ("right", found.letters)):
                plot.mark_side(side, "", [(-place, text) for place, text in enumerate(texts)])
                widest = max(map(QFontMetrics(plot.font).horizontalAdvance, texts))
                plot.axis(side).setWidth(widest + 14)

    def read_out(self, plot: Plot, x: float, y: float) -> str:
        assert self.content is not None
        place = int(np.clip(round(-y), 0, len(self.content.members) - 1))
        own = self.content.values(self._heading(self.content))[place]
        nearest = np.nan_to_num(np.abs(own - x), nan=np.inf).argmin()
        entry, _ = list(self.content.members.values())[place][nearest]
        return f"{entry.name}: {plot.x.read_out(own[nearest])}"


class MeansFigure(Figure[Groups]):
    parts = ("band", "legend")

    def __init__(self) -> None:
        super().__init__("Mean distributions", "The band is ± SD. Of maps, the second axis.")
        self.plot, tip = self.add_plot(), "Scale each distribution to a total of 1."
        self.controls.addWidget(
            switch("Equal areas", False, partial(self.set_option, "equal"), tip)
        )

    def draw(self, groups: Groups) -> None:
        title, grid, means, deviations = groups.distributions(self.options.get("equal", False))
        styles = cycle(product((False, True), self.colours.series))
        x, plot = grid_scales(groups.entries[0].measurement.kernels)[-1], self.plot
        with plot.frame(x, Scale(title), holding_signal(grid, means.T)):
            for name, mean, scatter in zip(_short_names(groups), means, deviations, strict=True):
                is_dashed, colour = next(styles)
                if self.shows("band"):
                    low = np.maximum(mean - scatter, min(mean.min(), 0))
                    plot.band(grid, low, mean + scatter, colour, 0.22)
                    plot.include((mean + scatter).max())
                plot.line(grid, mean, colour, dashed=is_dashed, label=name)


class Calibrated(NamedTuple):
    calibration: Calibration
    entries: list[Entry]  # of its kind, with results


class CalibrationFigure(Figure[Calibrated]):
    parts = ("band", "legend")
    least_size = QSize(220, 150)

    def __init__(self) -> None:
        tip = "The band holds 95 % of new samples. Below: predicted less given, for each standard."
        super().__init__("Calibration", tip)
        self.plot, self.residuals = self.add_plot(0), self.add_plot(1)
        self.plot.item.hideAxis("bottom")
        self.grid.setSpacing(10)
        self.share_height(self.plot, self.residuals, 0.72)
        self.link_zoom(self.plot, self.residuals)

    def draw(self, content: Calibrated) -> None:
        """A law has two numbers, so its estimate is drawn, against the line of equality."""
        made, plot, colours = content.calibration, self.plot, self.colours
        standards, (title, factor) = {each.name for each in made.standards}, number_axis(made)
        others = [made.numbers_of(e.measured) for e in content.entries if e.name not in standards]
        numbers = np.vstack([made.numbers, *filter(None, others)])
        estimates, count = made.estimate(numbers), made.values.size
        x = Scale(made.column, "", "log" if made.is_law else "linear")
        places = x.position(np.r_[made.values, estimates[count:]])
        low, high = np.nanmin(places), np.nanmax(places)
        along = x.value(np.linspace(low - 0.05 * (high - low), high + 0.05 * (high - low), 100))
        if made.is_law:
            heights, line, reach = estimates, along, made.fit.reach(made.fit.x).mean()
            band = along / np.exp(reach), along * np.exp(reach)
        else:
            heights, line = factor * numbers[:, 0], factor * made.fit.at(along[:, None])
            reach = factor * made.fit.reach(along[:, None])
            band = line - reach, line + reach
        span, misses = (along[0], along[-1]), made.misses(estimates[:count])
        with plot.frame(x, Scale(title, "", x.spacing), span):
            if self.shows("band"):
                plot.band(along, *band, colours.accent, 0.16)
            plot.line(along, line, colours.accent, 1.2)
            plot.points(estimates[count:], heights[count:], colours.fit, 9, "x")
            plot.points(made.values, heights[:count], colours.accent, 7)
            plot.key("Standards", colours.accent, "●")
            plot.key("Predicted" * (len(numbers) > count), colours.fit, "×")
        reach = 1.3 * np.nanmax(np.abs(misses), initial=0) or 1
        with self.residuals.frame(
            x, Scale("Decades" if made.is_law else "Residual"), span, (-reach, reach)
        ):
            self.residuals.line(span, [0, 0], colours.muted, 1.0)
            self.residuals.points(made.values, misses, colours.accent, 6)
