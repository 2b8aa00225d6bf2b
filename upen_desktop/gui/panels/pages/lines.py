"""The lines page: the spectrum of the measurement shown, its regions, and a value for each."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame, QSplitter

from upen_desktop.gui.panels.tables import ShortTable, copy_table
from upen_desktop.gui.plots.lines import Lines, LinesFigure
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.state.lines import LineEdits
from upen_desktop.gui.state.worker import Job
from upen_desktop.gui.toolkit.guard import guarded
from upen_desktop.gui.toolkit.widgets import (
    ElidedLabel,
    Field,
    NumberField,
    Slider,
    button,
    column,
    holder,
    label,
    restyle,
    row,
    scaled,
    set_message,
    switch,
    tooltip,
    typed_or,
)
from upen_desktop.nmr.lines import ShiftRegion, Spectrum, has_spectrum, spectrum_of
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.line_table import LineRow, line_numbers, line_rows, line_texts
from upen_desktop.samples.splitting import family
from upen_desktop.storage.tables import Table

_NO_SPECTRUM = (
    "This measurement holds no spectra. Lines need an FID for each step, as from TopSpin, "
    "Spinsolve, Varian, Nanalysis or Tecmag. Examples ▸ Simulated samples has a mixture to try."
)
_NAME = "Name of the line"
_PHASE_RANGES = {"Zero": 180, "First": 720}


class _Table(ShortTable):
    """As high as its place in the splitter, and copied with all its digits."""

    rows: list[LineRow]

    def _fit_height(self, rows: int) -> None:
        self.setMinimumHeight(scaled(70))

    def copy_table(self) -> None:
        copy_table(Table(*line_numbers(self.rows)))


class LinesPage(QFrame):
    def __init__(self, document: Document, edits: LineEdits) -> None:
        super().__init__()
        self.setProperty("role", "paper")
        self._document, self._edits = document, edits
        self._keys: list[int] = []  # of the rows
        self._wanted: tuple = ()  # what the spectrum was last asked for
        self._spectrum: Spectrum | None = None
        self._shown: tuple = ()
        self.figure, self.table = LinesFigure(), _Table("Lines")
        self.message = label(role="muted", wrap=True, alignment=Qt.AlignmentFlag.AlignCenter)
        self.message.setContentsMargins(60, 0, 60, 0)
        self._add_commands()
        self._add_processing()
        self._add_region_fields()
        self.figure.picked.connect(self._pick)
        self.figure.moved.connect(self._on_moved)
        self.figure.sweep.ended.connect(self._on_drawn)
        self.table.picked.connect(lambda: self._pick(self.table.chosen))
        self._below = holder(column(self._fields, self.table, spacing=4, margins=(10, 4, 10, 6)))
        self._parts = QSplitter(Qt.Orientation.Vertical, handleWidth=1, childrenCollapsible=False)
        self._parts.addWidget(holder(column(self.figure, self._processing, spacing=0)))
        self._parts.addWidget(self._below)
        self._parts.setStretchFactor(0, 1)
        self._parts.setSizes([scaled(440), scaled(190)])
        self.setLayout(column(self.message, self._parts, spacing=0))

    def _add_commands(self) -> None:
        edits, small = self._edits, partial(button, role="small")
        self.split = button("Split into lines", edits.split, "A measurement for each line.")
        self.add = self.figure.sweep.button
        tip = "Replace all regions by found ones."
        self.find_again = small("Find again", lambda: edits.find_again(self._key), tip)
        tip = "The phase, the baseline and the drift."
        self.adjust = small("Phase…", self.refresh, tip, checkable=True)
        tip = "Back to one curve of all lines."
        self.join = small("Join", lambda: edits.join([self._key]), tip)
        self.remove = small("Remove", lambda: edits.remove(self._key), "Remove this line.")
        self.copy = small("Copy", self.table.copy_table, "Copy the table, for a spreadsheet.")
        commands = row(self.split, self.add, self.find_again, self.adjust, self.join)
        self.figure.controls.addLayout(commands)

    def _add_processing(self) -> None:
        self.phases, self.sliders, orders = list[NumberField](), list[Slider](), []
        for order, (title, limit) in enumerate(_PHASE_RANGES.items()):
            name = f"Phase of {title.lower()} order"
            field = NumberField(name, entered=self._on_phase_typed)
            field.keep_narrow()
            slider = Slider(-limit, limit, accessibleName=name, tracking=False)
            slider.sliderMoved.connect(partial(self._preview_phase, order))
            slider.valueChanged.connect(partial(self._on_phase_slid, order))
            self.phases.append(field)
            self.sliders.append(slider)
            orders.append(row(label(f"{title} (°)", "muted"), field, slider))
        self.automatic = button("Automatic", partial(self._process, phase=None), role="small")
        tip = "Level the spectra, and allow for neighbours' wings."
        self.baseline = switch("Baseline", True, lambda on: self._process(baseline=on), tip)
        self.drift = switch("Drift", True, lambda on: self._process(drift=on))
        parts = *orders, self.automatic, self.baseline, self.drift
        self._processing = holder(row(*parts, spacing=10, margins=(10, 0, 10, 4)))

    def _add_region_fields(self) -> None:
        self.name = Field(_NAME, maximumWidth=scaled(150), entered=self._on_region_typed)
        self.ends = [NumberField("From (ppm)"), NumberField("To (ppm)")]
        for field in self.ends:
            field.setFixedWidth(scaled(58))
            field.entered.connect(self._on_region_typed)
        span = self.ends[0], label("to", "muted"), self.ends[1], ElidedLabel("ppm", "muted")
        self._fields = row(self.name, *span, self.remove, None, self.copy)

    @property
    def _key(self) -> int:
        assert self._document.current is not None
        return self._document.current

    @property
    def entries(self) -> list[Entry]:
        """The lines shown, or else the whole."""
        entries, key = self._document.entries, self._document.current
        return [] if key is None else [entries[each] for each in family(entries, key)]

    def refresh(self) -> None:
        if (entry := self._document.entry) is None:
            return
        measurement = entry.measurement
        if has_spectrum(measurement):
            self._ask_for_spectrum(measurement)
        else:
            self._wanted, self._spectrum = (), None
            set_message(self.message, _NO_SPECTRUM)
        self._parts.setVisible(self._spectrum is not None)
        if self._spectrum is None:
            return
        self.message.hide()
        is_line = measurement.line is not None
        self.split.setVisible(not is_line)
        for part in (self.find_again, self.adjust, self.join, self._below):
            part.setVisible(is_line)
        self._processing.setVisible(is_line and self.adjust.isChecked())
        if (shown := (self.entries, entry)) != self._shown:
            self._shown = shown
            self._present(entry, self._spectrum)

    def _ask_for_spectrum(self, measurement: Measurement) -> None:
        """Until it comes, the last one stays in view only if it is of the same FIDs."""
        line = measurement.line
        wanted = (measurement.fids, measurement.kind, line and line.processing)
        if wanted == self._wanted:
            return
        if wanted[:1] != self._wanted[:1]:
            self._spectrum = None
            self.figure.forget_zoom()
            set_message(self.message, "Making the spectrum…")
        self._wanted = wanted

        def work(_: Job) -> Spectrum | None:
            return spectrum_of(measurement) if wanted == self._wanted else None

        def keep(spectrum: Spectrum | None) -> None:
            if spectrum is not None and wanted == self._wanted:
                self._spectrum, self._shown = spectrum, ()
                self.refresh()

        job = Job(work, keep, partial(set_message, self.message), title="Making the spectrum")
        self._edits.worker.enqueue(job)

    def _present(self, entry: Entry, spectrum: Spectrum) -> None:
        line, rows = entry.measurement.line, line_rows(self.entries)
        keys = {id(each): key for key, each in self._document.entries.items()}
        self._keys, self.table.rows = [keys[id(each.entry)] for each in rows], rows
        marked = self._keys.index(self._key) if line else None
        self.figure.title.setText(line.sample if line else entry.name)
        self.figure.present(Lines(spectrum, rows, marked))
        if line is None or marked is None:
            return
        self.table.fill(*line_texts(rows))
        with QSignalBlocker(self.table):
            self.table.selectRow(marked)
        self.table.scrollTo(self.table.currentIndex())
        self.name.show_value(rows[marked].region.name, _NAME)
        for field, end in zip(self.ends, line.span[::-1], strict=True):
            field.show_value(round(end, 4))
        how = line.processing
        for order, angle in enumerate(how.phase or spectrum.phase):
            self.phases[order].show_value(how.phase and round(angle, 1), f"{angle:z.1f}")
            self.sliders[order].show_value(round(angle))
        self.automatic.setEnabled(how.phase is not None)
        self.baseline.setChecked(how.baseline)
        self.drift.setChecked(how.drift)
        found = f" They were up to {spectrum.drift:.2g} Hz apart." * bool(spectrum.drift)
        self.drift.setToolTip(tooltip(f"Bring the rows to one frequency and phase.{found}"))

    @guarded
    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.add.isChecked():
            self.add.click()
        elif event.key() == Qt.Key.Key_Delete and self.remove.isVisible():
            self.remove.click()
        else:
            super().keyPressEvent(event)

    def _pick(self, place: int | None) -> None:
        if place is not None and self._keys[place] in self._document.entries:
            self._document.select([self._keys[place]])

    def _on_drawn(self, low: float, high: float) -> None:
        self._edits.add_region(self._key, ShiftRegion(low, high))

    def _on_moved(self, place: int, low: float, high: float) -> None:
        self._pick(place)
        region = replace(self.table.rows[place].region, low=low, high=high)
        self._edits.change_region(self._key, region)

    def _on_region_typed(self) -> None:
        if self._document.current not in self._keys:
            return
        old = self.table.rows[self._keys.index(self._key)].region
        high, low = (
            end if field.value in (None, round(end, 4)) else field.value
            for field, end in zip(self.ends, (old.high, old.low), strict=True)
        )
        for field in self.ends:
            restyle(field, "invalid", low == high)
        if low != high and (new := ShiftRegion(low, high, self.name.value or "")) != old:
            self._edits.change_region(self._key, new)
            self._shown = ()  # a region that was refused goes back to what it was
            self.refresh()

    def _process(self, **changes: object) -> None:
        self._edits.process(self._key, **changes)

    def _phase_with(self, order: int, angle: float) -> tuple[float, float]:
        assert self._spectrum is not None
        zero, first = self._spectrum.phase
        return (zero, angle) if order else (angle, first)

    def _preview_phase(self, order: int, angle: int) -> None:
        if self._spectrum is not None and (lines := self.figure.content) is not None:
            turned = self._spectrum.turned_to(self._phase_with(order, angle))
            self.figure.present(replace(lines, spectrum=turned))

    def _on_phase_slid(self, order: int, angle: int) -> None:
        self._process(phase=self._phase_with(order, angle))

    def _on_phase_typed(self) -> None:
        if self._spectrum is not None:
            self._process(phase=typed_or(self.phases, self._spectrum.phase))
