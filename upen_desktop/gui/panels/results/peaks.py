"""The table of peaks with its tests, and the discrete exponentials to set beside it."""

from functools import partial

from PySide6.QtWidgets import QWidget

from upen_desktop.analysis.exponentials import MAX_TERMS
from upen_desktop.analysis.peaks import Peak
from upen_desktop.gui.panels.markup import exponential_rows, markup_label, quantities_html
from upen_desktop.gui.panels.tables import ShortTable
from upen_desktop.gui.state import edits
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.state.runner import Runner
from upen_desktop.gui.toolkit import theme
from upen_desktop.gui.toolkit.widgets import Choice, button, column, label, row, set_message
from upen_desktop.nmr.kinds import quantity_names
from upen_desktop.nmr.units import format_quantity
from upen_desktop.quality.quantities import by_owner
from upen_desktop.samples.entry import Entry


class PeaksPanel(QWidget):
    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__()
        self._document, self._runner = document, runner
        self._peaks: list[Peak] = []
        self._entry: Entry | None = None
        self.table = ShortTable("Peaks")
        self.table.picked.connect(self._show_details)
        self.details, self.outcome = markup_label(), label(wrap=True)
        tip = (
            "Fit again without the peak chosen in the table, or else the smallest one, and see "
            "whether the misfit rises by more than noise explains."
        )
        self.test = button("Is this peak real?", self._test, tip, "small")
        forget = partial(edits.forget, document, peak_tests=())
        self.clear = button("Clear", forget, "Remove the peak tests.", "small")
        buttons = row(self.test, None, self.clear)
        self.setLayout(column(self.table, self.details, buttons, self.outcome, spacing=2))

    def present(self, entry: Entry) -> None:
        if self._entry is not None and self._entry.measurement is not entry.measurement:
            self._entry = None
            self.table.clearSelection()
        self._entry, assessment = entry, entry.assessment
        self.setVisible(assessment is not None and not assessment.is_one_line)
        if assessment is None:
            return
        self._peaks = [*assessment.peaks, *assessment.shoulders]
        kernels, names = entry.measurement.kernels, quantity_names(entry.measurement.kernels)
        is_curve = len(kernels) == 1
        numbers = by_owner(entry.quantities, "peak")
        has_ratio = any(each.key == "t1_t2_ratio" for each in entry.quantities)
        rows = []
        for number, peak in enumerate(self._peaks, 1):
            texts = {each.key: each.text for each in numbers.get(peak.name, ())}
            cells = [peak.name if is_curve else str(number)]
            places = [text for key, text in texts.items() if key.startswith("position")]
            cells += places or [format_quantity(peak.position[0], kernels[0].unit, 2)]  # a shoulder
            cells += [f"{peak.width[0]:.2f} dec" if texts else ""] * is_curve
            cells += [texts.get("summit_ratio", "")] * has_ratio
            rows.append([*cells, texts.get("share", "")])
        header = ["" if is_curve else "#", *names, *["Width"] * is_curve, *["T1/T2"] * has_ratio]
        self.table.fill([*header, "Share"], rows)
        self.test.setVisible(is_curve and bool(self._peaks))
        self.test.setEnabled(entry.is_current)
        self.clear.setVisible(bool(entry.peak_tests))
        tests = (f"{test.name}: {test.message}" for test in reversed(entry.peak_tests))
        set_message(self.outcome, "\n".join(tests))
        self._show_details()

    def _show_details(self) -> None:
        numbers = []
        if self._entry is not None and (chosen := self.table.chosen) is not None:
            numbers = by_owner(self._entry.quantities, "peak").get(self._peaks[chosen].name, [])
        set_message(self.details, quantities_html(numbers, theme.colours().muted))

    def _test(self) -> None:
        if (key := self._document.current) is not None and self._peaks:
            chosen, smallest = self.table.chosen, min(self._peaks, key=lambda peak: peak.share)
            self._runner.check_peak(key, smallest if chosen is None else self._peaks[chosen])


class ExponentialsPanel(QWidget):
    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__()
        counts = {n: f"{n} term{'s' * (n > 1)}" for n in range(1, MAX_TERMS + 1)}
        self.count = Choice({None: "As the data demand", **counts}, "The number of exponentials.")
        self.fit = button("Fit", lambda: runner.fit_exponentials(self.count.value))
        forget = partial(edits.forget, document, exponentials=None)
        self.clear = button("Clear", forget, role="small")
        self.table, self.message = ShortTable("Exponentials"), label(role="muted", wrap=True)
        controls = row((self.count, 1), self.fit, self.clear)
        self.setLayout(column(controls, self.table, self.message))

    def present(self, entry: Entry) -> None:
        found = entry.exponentials
        self.fit.setEnabled(entry.is_current)
        self.clear.setVisible(found is not None)
        self.table.fill(*exponential_rows(entry))
        set_message(self.message, f"{found.message} Each ± is one standard error." if found else "")
