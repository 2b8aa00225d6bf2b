"""The calibration page: a number against one of the user's columns, and what it predicts."""

import math
from itertools import islice

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QTableWidgetItem

from upen_desktop.errors import SettingsError
from upen_desktop.gui.panels.pages.rows import SummaryRows
from upen_desktop.gui.panels.tables import LongTable
from upen_desktop.gui.plots.study import Calibrated, CalibrationFigure
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.toolkit import theme
from upen_desktop.gui.toolkit.widgets import Choice, button, column, label, restyle, row, switch
from upen_desktop.samples.calibration import Calibration
from upen_desktop.samples.columns import GROUP, STANDARD, grams_in, number_in
from upen_desktop.samples.entry import Entry
from upen_desktop.storage.summary import Heading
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
        self.state, self.facts = label(wrap=True), label(wrap=True)
        self.table = LongTable("Predictions")
        self.table.itemChanged.connect(self._on_ticked)
        choices = row(self.rate, self.number, label("against", "muted"), self.column, None)
        state = row((self.state, 1), self.use, self.remove)
        parts = choices, (self.figures[0], 3), self.facts, state, (self.table, 2)
        self.setLayout(column(*parts, margins=(10, 6, 10, 10)))
        document.replaced.connect(self._start_afresh)

    def _start_afresh(self) -> None:
        self.column.offer({})
        self.number.offer({})
        self._shown_column = ""

    def refresh(self) -> None:
        shown, entries = self._document.entry, self._document.entries.items()
        kind = shown and shown.measurement.kind
        self._entries = {key: entry for key, entry in entries if entry.measurement.kind == kind}
        listed = list(self._entries.values())
        self._source.rows()  # with these, every sample's numbers are made off the GUI thread
        if not self._source.worker.busy and self._basis != (listed, *self._choices):
            in_use = {each.column: each for each in calibrating.calibrations_of(listed)}
            self._offer(listed, in_use)
            self._basis = listed, *self._choices
            self._show(listed, in_use.get(self.column.value))

    @property
    def _choices(self) -> tuple:
        return self.column.value, self.number.value, self.rate.isChecked(), theme.colours()

    def _offer(self, entries: list[Entry], in_use: dict[str, Calibration]) -> None:
        own = [
            t for e in entries for t, text in e.columns.items() if math.isfinite(number_in(text))
        ]
        own = [title for title in own if title.partition(" for ")[0] not in (GROUP, STANDARD)]
        own.sort(key=lambda title: grams_in({title: "1"}) is not None)  # a mass is seldom meant
        self.column.offer({title: title for title in (*in_use, *own)})
        used, title = in_use.get(self.column.value), self.column.value or ""
        known = calibrating.numbers_among(calibrating.standards_among(entries, title))[1]
        numbers = {"": "Choose a number"} | ({used.number: used.number} if used else {})
        numbers |= {each.title: Heading("", each.title, each.unit).shown for each in known.values()}
        self.number.offer(numbers | (calibrating.LAW_CHOICES if "Porosity" in numbers else {}))
        if used and self._shown_column != title:
            is_fitted = used.is_law and not used.exponents
            self.number.show_value(used.number + calibrating.WITH_EXPONENTS * is_fitted)
            self.rate.setChecked(used.rate)
        self._shown_column, chosen = title, known.get(self.number.value)
        self.rate.setVisible(chosen is not None and chosen.unit == "s")

    def _show(self, entries: list[Entry], used: Calibration | None) -> None:
        rate, made = self.rate.isChecked() and not self.rate.isHidden(), used
        role, text = "muted", "Add a column with the standards' values in Summary."
        has_failed = False
        try:
            if self.column.value and self.number.value:
                made = calibrating.calibrate(entries, self.column.value, self.number.value, rate)
                role, text = (
                    ("check", "Not in use for all samples.") if used else (role, "Not in use yet.")
                )
            elif self.column.value:
                text = "Choose the number that follows this column."
        except SettingsError as error:
            role, text = "check", str(error) + " The calibration in use is shown." * bool(used)
            has_failed = bool(calibrating.standards_among(entries, self.column.value))
        is_used = made is not None and all(calibrating.uses(entry, made) for entry in entries)
        if is_used and not has_failed:
            role, text = "muted", "In use. Save a recipe to apply it to later samples."
        self.calibration = made
        self.state.setText(text)
        restyle(self.state, "role", role)
        self.use.setEnabled(made is not None and not is_used)
        self.remove.setEnabled(used is not None)
        self.figures[0].setVisible(made is not None)
        facts = (f"{what}: {value}" for what, value in (calibrating.facts(made) if made else ()))
        self.facts.setText(" · ".join(fact.replace(" ", "\xa0") for fact in islice(facts, 1, None)))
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

    def _on_ticked(self, item: QTableWidgetItem) -> None:
        is_ticked, key = item.checkState() == Qt.CheckState.Checked, [*self._entries][item.row()]
        mark = {calibrating.mark_title(self.column.value): "yes" if is_ticked else "no"}
        self._document.edit("Standards", lambda entry: entry.with_columns(mark), [key])

    def _use(self) -> None:
        if (made := self.calibration) is not None:
            document = self._document
            document.edit("Calibrate", lambda e: calibrating.calibrated(e, made), document.entries)

    def _remove(self) -> None:
        def without(entry: Entry) -> Entry:
            kept = tuple(each for each in entry.calibrations if each.column != self.column.value)
            return entry.changed(calibrations=kept)

        self._document.edit("Remove the calibration", without, self._document.entries)
