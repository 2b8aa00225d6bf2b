"""The course of the outer iterations: the surrogate, and where the truth is known, the error."""

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent

from upen_desktop.arrays import Array
from upen_desktop.gui.plots.canvas.plot import Plot
from upen_desktop.gui.plots.canvas.scale import Scale
from upen_desktop.gui.plots.scene import Scene, SceneFigure
from upen_desktop.nmr.units import counted
from upen_desktop.validation.errors import relative_errors

_ITERATION = Scale("Iteration", whole_numbers=True)
_MOST_MARKERS = 60


class _ByIteration(SceneFigure):
    picked = Signal(int)  # from 0

    def add_course(self, at_row: int = 0) -> Plot:
        plot = self.add_plot(at_row)
        plot.view.setMouseEnabled(False, False)
        plot.view.clicked.connect(self._on_clicked)
        return plot

    def _on_clicked(self, point: QPointF) -> None:
        self.picked.emit(round(point.x()) - 1)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        step = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(event.key()))
        scene = self.content
        if step and scene and scene.result:
            last = len(scene.result.history) - 1
            self.picked.emit((last if scene.iteration is None else scene.iteration) + step)
        else:
            super().keyPressEvent(event)

    def draw_course(self, plot: Plot, scene: Scene, values: Array, label: str = "") -> None:
        steps = np.arange(1, values.size + 1)
        plot.line(steps, values, self.colours.accent, 1.4, label=label)
        if values.size <= _MOST_MARKERS:
            plot.points(steps, values, self.colours.accent, 5)
        shown = [-1 if scene.iteration is None else scene.iteration]
        plot.points(steps[shown], values[shown], self.colours.fit, 9)


def _span(scene: Scene) -> tuple[float, float]:
    count = len(scene.result.history) if scene.result else 1
    margin = max(0.4, 0.03 * count)
    return 1 - margin, count + margin


class SurrogateFigure(_ByIteration):
    def __init__(self) -> None:
        super().__init__(
            "Surrogate descent",
            "Q is the function that each iteration lowers, and p the number of penalties.\n"
            "Click a point, or use the arrow keys, to see that iteration.",
        )
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.canvas.setFocusProxy(self)
        self.plot = self.add_course()
        axis = self.plot.axis("left")
        axis.setWidth(1.2 * axis.fixedWidth)  # a sign and four digits must clear the title

    def draw(self, scene: Scene) -> None:
        with self.plot.frame(_ITERATION, Scale("Δ log Q / p"), _span(scene)):
            if scene.result is not None:
                values = np.array([iterate.surrogate for iterate in scene.result.history])
                self.plot.include(-0.01)
                label = f"Q, {counted(values.size, 'iteration')}"
                self.draw_course(self.plot, scene, values - values[0], label)

    def read_out(self, plot: Plot, x: float, y: float) -> str:
        if self.content is None or self.content.result is None:
            return ""
        number = min(max(round(x), 1), self.content.result.iterations)
        iterate = self.content.result.history[number - 1]
        return (
            f"Iteration {number}: log Q / p {iterate.surrogate:.5g}, "
            f"{iterate.inner_iterations} inner iterations"
        )


class ErrorFigure(_ByIteration):
    def __init__(self) -> None:
        super().__init__(
            "Against the truth",
            "For simulated data. Above: ‖u − truth‖ / ‖truth‖. Below: the norm of the residual "
            "over that of the noise, which should end near the dashed 1.",
        )
        self.plot, self.residual = self.add_course(0), self.add_course(1)
        self.plot.item.hideAxis("bottom")
        self.grid.setSpacing(10)
        self.share_height(self.plot, self.residual, 0.5)

    def draw(self, scene: Scene) -> None:
        result, truth, span = scene.result, scene.measurement.truth, _span(scene)
        with (
            self.plot.frame(_ITERATION, Scale("Error"), span),
            self.residual.frame(_ITERATION, Scale("Residual"), span),
        ):
            if result is not None and truth is not None:
                self.plot.include(0)
                errors = relative_errors(result, truth)[-result.iterations :]
                self.draw_course(self.plot, scene, errors)
                norms = np.array([iterate.residual_norm for iterate in result.history])
                if truth.noise_norm > 0:
                    norms = norms / truth.noise_norm
                    self.residual.include(0.98, 1.02)
                    self.residual.line(span, [1, 1], self.colours.muted, 1.0, dashed=True)
                self.draw_course(self.residual, scene, norms)
