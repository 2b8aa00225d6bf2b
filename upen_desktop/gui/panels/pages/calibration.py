"""The calibration page: a number against one of the user's columns, and what it predicts."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QTableWidgetItem

from upen_desktop.errors import SettingsError
from upen_desktop.gui.panels.markup import markup_label, pairs_html
from upen_desktop.gui.panels.pages.rows import SummaryRows
from upen_desktop.gui.panels.tables import LongTable
from upen_desktop.gui.plots.study import Calibrated, CalibrationFigure
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.toolkit import theme
from upen_desktop.gui.toolkit.widgets import Choice, button, column, label, restyle, row, switch
from upen_desktop.samples.calibration import Calibration
from upen_desktop.samples.columns import STANDARD, grams_in
from upen_desktop.samples.entry import Entry
from upen_desktop.storage.summary import numeric_headings
from upen_desktop.study import calibrating


class CalibrationPage(QFrame):
    """It shows the fit to the present standards. The samples keep theirs until that is used."""

    def __init__(self, document: Document, source: SummaryRows) -> None:
        super().__init__()
        self.setProperty("role", "paper")
        self._document, self._source = document, source
        self._basis: tuple = ()
        self._entries: dict[int, Entry] = {}
        self._shown_column = ""
        self.calibration: Calibration | None = None
        self.figures = (CalibrationFigure(),)
        self.number = Choice(tip="Any number of the summary, or a law of permeability.")
        self.column = Choice(tip="One of your own columns in Summary.")
        self.rate = switch("As rate", False, lambda _: self.refresh(), "Fit 1/T instead of T.")
        for choice in (self.number, self.column):
            choice.setMinimumContentsLength(14)
            choice.chosen.connect(self.refresh)
        self.use = button("Use", self._use, "Give all samples of this kind their predicted value.")
        self.remove = button("Remove", self._remove, "Take the calibration of this column away.")
        self.state, self.facts = label(wrap=True), markup_label()
        self.table = LongTable("Predictions")
        self.table.itemChanged.connect(self._on_ticked)
        choices = row(self.rate, self.number, label("against", "muted"), self.column, None)
        state = row(self.state, self.use, self.remove)
        state.setStretch(0, 1)
        layout = column(
            choices, *self.figures, self.facts, state, self.table, margins=(10, 6, 10, 10)
        )
        layout.setStretch(1, 3)
        layout.setStretch(4, 2)
        self.setLayout(layout)

    def refresh(self) -> None:
        shown, rows = self._document.entry, self._source.rows()
        kind = shown and shown.measurement.kind
        entries = self._document.entries.items()
        self._entries = {k: e for k, e in entries if e.result and e.measurement.kind == kind}
        listed = list(self._entries.values())
        in_use = {each.column: each for each in calibrating.calibrations_of(listed)}
        if not self._source.worker.busy:
            self._offer([rows[key] for key in self._entries if key in rows], in_use)
        basis = listed, self.column.value, self.number.value, self.rate.isChecked(), theme.colours()
        if basis != self._basis and not self._source.worker.busy:
            self._basis = basis
            self._show(listed, in_use.get(self.column.value))

    def _offer(self, rows: list, in_use: dict[str, Calibration]) -> None:
        headings = numeric_headings(rows)
        own = [h.title for h in headings if h.section == "own" and h.title != STANDARD]
        own.sort(key=lambda title: grams_in({title: "1"}) is not None)  # a mass is seldom meant
        self.column.offer({title: title for title in (*in_use, *own)})
        measured = [h for h in headings if h.section not in ("own", "series", "calibration")]
        numbers = {heading.title: heading.shown for heading in measured}
        numbers |= calibrating.LAW_CHOICES if "Porosity" in numbers else {}
        self.number.offer(numbers)
        if (used := in_use.get(self.column.value)) and self._shown_column != used.column:
            is_fitted = used.is_law and not used.exponents
            self.number.show_value(used.number + calibrating.WITH_EXPONENTS * is_fitted)
            self.rate.setChecked(used.rate)
        self._shown_column = self.column.value
        self.rate.setVisible(any(h.title == self.number.value and h.unit == "s" for h in measured))

    def _show(self, entries: list[Entry], used: Calibration | None) -> None:
        rate, role, made = self.rate.isChecked() and not self.rate.isHidden(), "muted", used
        try:
            made = calibrating.calibrate(entries, self.column.value, self.number.value or "", rate)
            text = "The samples use another fit." if used else "Not in use yet."
            role = "check" if used and used != made else role
        except SettingsError as error:
            text, role = str(error), role if used else "check"
        is_used = made is not None and all(made in entry.calibrations for entry in entries)
        if is_used:
            text = "In use. Save a recipe to apply it to later samples."
        elif not self.column.value:
            text = "Add a column with the standards' values in Summary."
        self.calibration = made
        self.state.setText(text)
        restyle(self.state, "role", role)
        self.use.setEnabled(made is not None and not is_used)
        self.remove.setEnabled(used is not None)
        self.figures[0].setVisible(made is not None)
        self.facts.setText(
            pairs_html(calibrating.facts(made), theme.colours().muted) if made else ""
        )
        if made is not None:
            self.figures[0].present(Calibrated(made, entries))
        self._fill_table(entries)

    def _fill_table(self, entries: list[Entry]) -> None:
        """Also without a fit, so that standards can be ticked until there is one."""
        title = self.column.value or ""
        header, rows = ["Sample", title], [[e.name, e.columns.get(title, "")] for e in entries]
        if self.calibration is not None:
            table = calibrating.predictions(self.calibration, entries)
            header, rows = table.header, table.rows  # type: ignore[assignment]
        self.table.fill(header, rows)
        standards = calibrating.standards_among(entries, title)
        self.table.blockSignals(True)
        for place, entry in enumerate(entries):
            if entry.columns.get(title) and (item := self.table.item(place, 0)):
                item.setCheckState(
                    Qt.CheckState.Checked if entry in standards else Qt.CheckState.Unchecked
                )
        self.table.blockSignals(False)

    def _on_ticked(self, _: QTableWidgetItem) -> None:
        marks = {}
        for place, (key, entry) in enumerate(self._entries.items()):
            if entry.columns.get(self.column.value) and (item := self.table.item(place, 0)):
                is_ticked = item.checkState() == Qt.CheckState.Checked
                marks[key] = entry.with_columns({STANDARD: "yes" if is_ticked else "no"})
        self._document.put("Standards", marks)

    def _use(self) -> None:
        if (made := self.calibration) is not None:
            document = self._document
            document.edit("Calibrate", lambda e: calibrating.calibrated(e, made), document.entries)

    def _remove(self) -> None:
        def without(entry: Entry) -> Entry:
            kept = tuple(each for each in entry.calibrations if each.column != self.column.value)
            return entry.changed(calibrations=kept)

        self._document.edit("Remove the calibration", without, self._document.entries)
