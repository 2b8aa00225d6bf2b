"""The table, the curve and the guesses, to accept or correct once for a whole set of files."""

import atexit
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QTableWidget, QTableWidgetItem, QWidget

from upen_desktop.errors import SettingsError
from upen_desktop.gui.plots.canvas.figure import Figure
from upen_desktop.gui.plots.canvas.scale import Scale, data_scale
from upen_desktop.gui.state.worker import Job, Worker
from upen_desktop.gui.toolkit import widgets
from upen_desktop.gui.toolkit.widgets import Choice, NumberField, column, label, row, set_message
from upen_desktop.nmr.kinds import kernels_of
from upen_desktop.nmr.measurement import Measurement
from upen_desktop.nmr.preparation.phasing import phased
from upen_desktop.readers.context import TableView
from upen_desktop.readers.options import COLUMN_ROLES, OPTIONS, ReadOptions
from upen_desktop.readers.preview import Candidate, Preview, Survey, preview_of, survey_of
from upen_desktop.samples.words import without_flags

_MOST_POINTS = 1500
_MOST_CURVES = 8
_MOST_COLUMNS = 60
_MOST_NOTICES = 6
_SIDES = "A close call: as it was read", "Nearly as likely"


class _NumberForm(NamedTuple):
    factor: float  # from SI to what is shown
    unit: str
    expected: str
    placeholder: str


_NUMBERS = {
    "time": _NumberForm(1e3, " (ms)", "a positive time, in ms", "from the file"),
    "number": _NumberForm(1.0, "", "a positive number", "1"),
}


class CurveFigure(Figure[Sequence[Measurement]]):
    """The curves as they will be inverted; of a 2D set, some of its echo trains."""

    def __init__(self) -> None:
        super().__init__("Curve")
        self.plot = self.add_plot()

    def draw(self, content: Sequence[Measurement]) -> None:
        alike = [one for one in content if one.kind == content[0].kind][:_MOST_CURVES]
        across = Scale()
        if alike:
            axis = alike[0].axes[-1]
            crowded_at_start = bool(axis[0] > 0 and axis[axis.size // 2] < axis[-1] / 6)
            across = data_scale(alike[0].kernels[-1], crowded_at_start)
        curves = [curve for one in alike for curve in _curves_of(one)][:_MOST_CURVES]
        with self.plot.frame(across, Scale("Signal" if alike else "")):
            for number, (axis, signal) in enumerate(curves):
                colour = self.colours.series[number % len(self.colours.series)]
                if len(curves) == 1 and np.iscomplexobj(signal):
                    self.plot.key("Real, after phasing", colour)
                    self.plot.line(axis, signal.imag, self.colours.muted, 1, label="Imaginary")
                self.plot.line(axis, signal.real, colour, 1)
                if axis.size <= 100:
                    self.plot.points(axis, signal.real, colour)


def _curves_of(measurement: Measurement) -> list[tuple[np.ndarray, np.ndarray]]:
    axis = measurement.axes[-1]
    shown = np.arange(axis.size)
    if axis.size > _MOST_POINTS:  # a decay changes most at its start
        shown = np.unique((np.linspace(0, 1, _MOST_POINTS) ** 2 * (axis.size - 1)).astype(int))
    signal = measurement.signal[..., shown]
    if np.iscomplexobj(signal):
        signal = phased(signal, measurement.kernels)[0]
    trains = np.atleast_2d(signal)
    chosen = np.unique(np.linspace(0, len(trains) - 1, _MOST_CURVES).round().astype(int))
    return [(axis[shown], trains[number]) for number in chosen]


class CandidateView(QWidget):
    """One side of a close call: its curves, and the button that chooses it."""

    chosen = Signal(object)  # its options

    def __init__(self, **properties: Any) -> None:
        super().__init__(**properties)
        self._options: Mapping[str, Any] = {}
        self.figure = CurveFigure()
        self.caption = label(wrap=True)
        self.button = widgets.button("Read it this way", lambda: self.chosen.emit(self._options))
        self.setLayout(column((self.figure, 1), row((self.caption, 1), self.button)))

    def show_candidate(self, candidate: Candidate, heading: str) -> None:
        self._options = candidate.options
        self.figure.title.setText(heading)
        self.figure.forget_zoom()
        self.figure.present(candidate.measurements)
        self.caption.setText(candidate.title[:1].upper() + candidate.title[1:])
        self.button.setVisible(bool(candidate.options))


class ColumnsTable(QTableWidget):
    """The first rows of numbers. Where columns can be chosen, each is headed by its role."""

    roles_chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._roles: list[str] = []
        self.setAccessibleName("The first rows of the table")
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setSelectionMode(self.SelectionMode.NoSelection)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        header = self.horizontalHeader()
        header.setMinimumSectionSize(self.fontMetrics().horizontalAdvance("0" * 14))
        header.setSectionResizeMode(header.ResizeMode.Stretch)

    def role_choice(self, number: int) -> Choice | None:
        found = self.cellWidget(0, number)
        return found if isinstance(found, Choice) else None

    def show_table(self, table: TableView | None) -> None:
        table = table or TableView((), (), np.empty((0, 0)))
        values, top = table.rows[:, :_MOST_COLUMNS], int(bool(table.roles))
        if len(table.roles) != len(self._roles):  # else the lists stay, and keep the focus
            self.setRowCount(0)
        self._roles = list(table.roles)
        self.setColumnCount(values.shape[1])
        self.setRowCount(len(values) + top)
        titles = [title or f"Column {number}" for number, title in enumerate(table.titles, 1)]
        self.setHorizontalHeaderLabels(titles[:_MOST_COLUMNS])
        for number, role in enumerate(table.roles[:_MOST_COLUMNS]):
            (self.role_choice(number) or self._add_role_choice(number)).show_value(role)
        for (at_row, number), value in np.ndenumerate(values):
            item = QTableWidgetItem(f"{value:.7g}" if np.isfinite(value) else "")
            item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            if top and table.roles[number] == "skip":
                item.setFlags(Qt.ItemFlag.NoItemFlags)
            self.setItem(at_row + top, number, item)

    def _add_role_choice(self, number: int) -> Choice:
        name, choose = f"Role of column {number + 1}", partial(self._on_role_chosen, number)
        choice = Choice(COLUMN_ROLES, "What this column holds.", accessibleName=name, chosen=choose)
        self.setCellWidget(0, number, choice)
        self.setRowHeight(0, choice.sizeHint().height() + 2)
        return choice

    def _on_role_chosen(self, number: int, role: str) -> None:
        self._roles[number] = role
        self.roles_chosen.emit(",".join(self._roles))


class ImportPreview(QDialog):
    """Once accepted, `options()` reads `paths` as shown. `text` is a pasted table."""

    def __init__(
        self,
        paths: Sequence[str],
        options: ReadOptions | None = None,
        parent: QWidget | None = None,
        *,
        text: str | None = None,
    ) -> None:
        super().__init__(parent)
        self._paths, self._text = list(paths), text
        self._options = options or ReadOptions()
        self._survey: Survey | None = None
        self._invalid: dict[str, str] = {}
        self._is_readable = False
        # Not the dialog's child: closing must not wait until a large file has been read.
        self._worker = Worker()
        atexit.register(self._worker.shut_down)
        self.finished.connect(self._worker.abandon)
        self.destroyed.connect(self._worker.abandon)
        self.setWindowTitle("Check the import")
        self._build()
        self._read()

    def options(self) -> ReadOptions:
        """The user's corrections, and the guesses that hold for every file, as confirmed."""
        return self._options.changed(**(self._survey.common_guesses if self._survey else {}))

    @property
    def is_reading(self) -> bool:
        return self._worker.busy

    def _build(self) -> None:
        count = len(self._paths)
        # With its folder: every TopSpin experiment is called ser.
        names = {n: str(Path(*Path(path).parts[-2:])) for n, path in enumerate(self._paths)}
        tip = "The file to look at. Corrections apply to all of them."
        self.file = Choice(names, tip, accessibleName="File", minimumContentsLength=45)
        self.file.chosen.connect(self._read)
        heading = row(label(f"{count} files. Shown:", "title"), self.file, None)
        if count == 1:
            heading = row(widgets.ElidedLabel(names[0], "title"))
        self.table = ColumnsTable()
        self.table.roles_chosen.connect(partial(self._change, "columns"))
        self.figure = CurveFigure()
        self.candidates = [CandidateView(chosen=self._choose, visible=False) for _ in _SIDES]
        self._form = widgets.form()
        self.fields = {name: self._add_field(name) for name in OPTIONS if name != "columns"}
        self.problem = label(role="poor", wrap=True, visible=False)
        self.notices = label(wrap=True)
        self.summary = label(role="muted", wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        title = "Open" if count == 1 else f"Open all {count}"
        self.open_button = buttons.addButton(title, buttons.ButtonRole.AcceptRole)
        self.open_button.setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        sides = ((view, 5) for view in self.candidates)
        views = row((self.table, 4), (self.figure, 4), *sides, spacing=10)
        remarks = column(self.problem, self.notices, None)
        answers = row((column(self._form, None), 2), (remarks, 3), spacing=18)
        parts = heading, (views, 1), answers, row((self.summary, 1), buttons, spacing=18)
        self.setLayout(column(*parts, spacing=10, margins=(14, 12, 14, 12)))
        self.resize(940, 600)

    def _add_field(self, name: str) -> Choice | NumberField:
        declared, number = OPTIONS[name], _NUMBERS.get(OPTIONS[name].form)
        title, tip = declared.label, declared.help
        field: Choice | NumberField
        if number is not None:
            field = NumberField(title, number.factor, tip=tip)
            field.show_value(getattr(self._options, name))
            field.textEdited.connect(partial(self._on_number_typed, name))
        else:
            field = Choice(tip=tip, accessibleName=title, chosen=partial(self._change, name))
        self._form.addRow(title + (number.unit if number else ""), field)
        self._form.setRowVisible(field, False)
        return field

    def _on_number_typed(self, name: str, text: str) -> None:
        self._invalid.pop(name, None)
        form = _NUMBERS[OPTIONS[name].form]
        try:
            self._change(name, widgets.parse_number(text) / form.factor if text.strip() else None)
        except (ValueError, SettingsError):
            self._invalid[name] = f"{OPTIONS[name].label}: enter {form.expected}."
            self._read()

    def _change(self, name: str, value: object) -> None:
        changes = {name: value}
        if name == "kind" and self._measures_b(value) != self._measures_b(self._options.kind):
            changes["unit"] = None  # a unit of time cannot stay on an axis of b
        self._options = self._options.changed(**changes)
        self._read()

    def _choose(self, options: Mapping[str, Any]) -> None:
        self._options = self._options.changed(**options)
        for name, field in self.fields.items():
            if name in options and isinstance(field, NumberField):
                field.show_value(options[name])
        self._read()

    @staticmethod
    def _measures_b(kind: object) -> bool:
        return isinstance(kind, str) and kernels_of(kind)[0].axis_unit != "s"

    def _read(self) -> None:
        paths, options, text = self._paths, self._options, self._text
        shown = paths[self.file.value]
        self._survey, self._is_readable = None, False
        self._allow_opening()
        self.summary.setText("Reading…")

        def look(_: Job) -> Preview:
            return preview_of(shown, options, text)

        def survey(job: Job) -> Survey:
            return survey_of(paths, options, job.advance)

        self._worker.start(Job(look, self._show, self._show_failure))
        if len(paths) > 1:
            self._worker.enqueue(Job(survey, self._show_survey, self._show_failure))

    def _show(self, preview: Preview) -> None:
        self._is_readable = bool(preview.measurements)
        self.table.show_table(preview.table)
        self.figure.forget_zoom()
        self.figure.present(preview.measurements)
        self.figure.setVisible(not preview.close_call)
        for number, view in enumerate(self.candidates):
            view.setVisible(bool(preview.close_call))
            if preview.close_call:
                view.show_candidate(preview.close_call[number], _SIDES[number])
        needed = preview.needed
        for name, field in self.fields.items():
            given = getattr(self._options, name)
            visible = name in preview.choices or given is not None or name in self._invalid
            self._form.setRowVisible(field, visible)
            if isinstance(field, NumberField):
                guessed = ", ".join(map(field.written, sorted(preview.guesses.get(name, ()))))
                usual = _NUMBERS[OPTIONS[name].form].placeholder
                otherwise = f"Guessed: {guessed}" if guessed else usual
                field.setPlaceholderText("needed" if name in needed else otherwise)
            elif visible:
                field.offer(preview.choices_for(name, given))
                field.show_value(given)
        if needed and needed[0] in self.fields and self.focusWidget() not in self.fields.values():
            self.fields[needed[0]].setFocus()
        problem = next(iter(self._invalid.values()), preview.problem)
        set_message(self.problem, without_flags(problem))
        self.notices.setText("\n".join(f"• {text}" for text in preview.notices[:_MOST_NOTICES]))
        if len(self._paths) == 1:
            self._show_survey(preview.survey)
        self._allow_opening()

    def _show_survey(self, survey: Survey) -> None:
        self._survey = survey
        self._is_readable |= survey.measurements > 0
        self.summary.setText(survey.summary)
        self._allow_opening()

    def _show_failure(self, message: str) -> None:
        set_message(self.problem, message)
        self.summary.clear()

    def _allow_opening(self) -> None:
        self.open_button.setEnabled(self._is_readable and not self._invalid)
