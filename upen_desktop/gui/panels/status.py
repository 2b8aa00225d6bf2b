"""The status bar: what is going on or how the last run ended, and what is under the cursor."""

from PySide6.QtWidgets import QProgressBar, QStatusBar

from upen_desktop.gui.toolkit.widgets import ElidedLabel, label
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.units import counted, format_number

_STEPS = 1000


def ending_of(result: Result) -> str:
    ending = {
        "converged": "Converged in",
        "not-converged": "Not converged after",
        "stopped": "Stopped after",
        "running": "Running,",
    }[result.status]
    return f"{ending} {counted(result.iterations, 'iteration')}"


def outcome_of(result: Result) -> str:
    inner = sum(iterate.inner_iterations for iterate in result.history)
    return f"{ending_of(result)} ({inner:,} inner), {format_number(result.seconds, 2)} s"


class StatusBar(QStatusBar):
    def __init__(self) -> None:
        super().__init__(sizeGripEnabled=False)
        self.text, self.read_out = ElidedLabel(), label(role="muted")
        self.progress = QProgressBar(textVisible=False, maximum=_STEPS)
        self.progress.setFixedSize(140, 10)
        self.progress.hide()
        self.setContentsMargins(8, 0, 8, 0)
        self.addWidget(self.progress)
        self.addWidget(self.text, 1)
        self.addPermanentWidget(self.read_out)

    def present(self, text: str, progress: float | None = None) -> None:
        self.text.setText(text)
        self.progress.setVisible(progress is not None)
        self.progress.setValue(round(_STEPS * (progress or 0)))
