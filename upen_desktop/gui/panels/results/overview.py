"""The verdict, the numbers and the findings of the measurement shown, and what can follow."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from upen_desktop.gui.panels.markup import breakable, markup_label, quantities_html, sentences
from upen_desktop.gui.panels.results.peaks import ExponentialsPanel, PeaksPanel
from upen_desktop.gui.panels.results.porous import PorousPanel
from upen_desktop.gui.panels.results.regions import RegionsPanel
from upen_desktop.gui.panels.tables import ShortTable, copy_table
from upen_desktop.gui.state import edits
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.state.runner import Runner
from upen_desktop.gui.toolkit import theme
from upen_desktop.gui.toolkit.theme import SEVERITY_MARKS
from upen_desktop.gui.toolkit.widgets import (
    ElidedLabel,
    Section,
    button,
    column,
    holder,
    label,
    restyle,
    row,
    set_message,
    share_undo,
    tooltip,
)
from upen_desktop.nmr.findings import Finding
from upen_desktop.nmr.lines import SPLITTABLE
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.units import format_number, format_quantity
from upen_desktop.quality.assessment import ONE_EXPONENTIAL, VERDICT_TITLES
from upen_desktop.quality.faults import with_idle_joined
from upen_desktop.quality.quantities import headline, main_numbers
from upen_desktop.quality.uncertainty import CAVEAT
from upen_desktop.samples.entry import Entry
from upen_desktop.storage.exports import numbers_table


class _FindingRow(Section):
    """One line, which opens to the reason and the remedy."""

    split_wanted = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__("", QWidget())
        self._document = document
        self.finding: Finding | None = None
        self.message, self.cure = label(wrap=True), button("", self._apply_cure)
        tip = "Invert without this correction."
        self.switch_off = button("Switch off", self._switch_off, tip, "small")
        self.split = button("Split into lines", self.split_wanted.emit)
        buttons = row(self.cure, self.split, self.switch_off, None)
        self.body.setLayout(column(self.message, buttons, spacing=3))

    def present(self, finding: Finding) -> None:
        if self.finding is None or self.finding.code != finding.code:
            self.header.setChecked(finding.code in SPLITTABLE)  # whose button is the next step
        self.finding, self.title = finding, f"{SEVERITY_MARKS[finding.severity]} {finding.title}"
        self.show_state(self.is_open)
        restyle(self.caption, "role", finding.severity)
        self.summary.setText(sentences(finding.message))
        self.message.setText(breakable(sentences(finding.message)))
        self.cure.setText(finding.cure_label.replace("&", "&&"))
        self.cure.setVisible(bool(finding.cure))
        self.split.setVisible(finding.code in SPLITTABLE)
        self.switch_off.setVisible(bool(finding.correction))

    def _switch_off(self) -> None:
        if self.finding is not None:
            edits.change_settings(self._document, {self.finding.correction: False})

    def _apply_cure(self) -> None:
        if self.finding is not None:
            edits.apply_cure(self._document, self.finding)


class Findings(QWidget):
    split_wanted = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.rows: list[_FindingRow] = []
        self._stack = column(spacing=0)
        self.setLayout(self._stack)

    def present(self, findings: Sequence[Finding]) -> None:
        self.setVisible(bool(findings))
        while len(self.rows) < len(findings):
            self.rows.append(_FindingRow(self._document))
            self._stack.addWidget(self.rows[-1])
            self.rows[-1].split_wanted.connect(self.split_wanted)
        for number, each in enumerate(self.rows):
            each.setVisible(number < len(findings))
            if number < len(findings):
                each.present(findings[number])


class ResultsPanel(QWidget):
    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__()
        self._document, self._runner = document, runner
        self._shown: tuple = ()
        self.copy = button("Copy", self._copy, "Copy all numbers, for a spreadsheet.", "small")
        self.state = ElidedLabel()
        self.verdict, self.fit = label(), ElidedLabel(role="muted")
        top = self.verdict, self.state, None, self.fit, self.copy
        self.heading = holder(row(*top, spacing=10, margins=(12, 6, 10, 0)))  # never scrolled away
        font = self.verdict.font()
        font.setBold(True)
        font.setPointSizeF(1.2 * font.pointSizeF())
        self.verdict.setFont(font)
        self.fit.setToolTip(tooltip("The largest signal over the noise of one point."))
        self.closeness = label(role="muted", wrap=True)
        self.failure = label(role="poor", wrap=True)
        self.numbers = markup_label()
        self.warnings, self.remarks = Findings(document), Findings(document)
        self.peaks = PeaksPanel(document, runner)
        self.methods = ShortTable("Methods compared")
        hide = button("Hide", runner.clear_comparison, role="small")
        self.comparison = holder(
            column(row(label("Methods compared", "title"), None, hide), self.methods, spacing=2)
        )
        self.regions, self.porous = RegionsPanel(document), PorousPanel(document)
        self.exponentials = ExponentialsPanel(document, runner)
        self.notes = QPlainTextEdit(placeholderText="Kept in the session and the report")
        self.notes.setTabChangesFocus(True)
        self.notes.setUndoRedoEnabled(False)
        share_undo(self.notes)
        self.notes.setFixedHeight(84)
        self.notes.textChanged.connect(self._on_notes)
        self.percentiles = markup_label()
        self.sections = {
            "Percentiles": Section("Percentiles", holder(column(self.percentiles))),
            "Regions": Section("Regions", self.regions),
            "Exponentials": Section("Exponentials", self.exponentials),
            "Porous media": Section("Porous media", self.porous),
            "Notes": Section("Notes", holder(column(self.notes))),
        }
        for section in self.sections.values():
            section.toggled.connect(self.refresh)
        above = column(
            self.closeness,
            *(self.failure, self.numbers, self.comparison, self.warnings, self.peaks),
            margins=(3, 0, 0, 4),
        )
        parts = above, *self.sections.values(), self.remarks, None
        self.setLayout(column(*parts, spacing=0, margins=(10, 4, 10, 6)))

    def refresh(self) -> None:
        key, entry, runner = self._document.current, self._document.entry, self._runner
        if key is None or entry is None:
            return
        failure, compared = runner.failure(key), runner.comparison(key)
        waiting = runner.is_running(key) or runner.will_follow(key)
        stale = entry.result is not None and not entry.is_current
        whose = f"of {entry.name}" if len(self._document.selected) > 1 else ""
        self.state.setText(("updating…" if waiting else "out of date") if stale else whose)
        restyle(self.state, "role", "check" if stale and not waiting else "muted")
        opened = [section.is_open for section in self.sections.values()]
        shown: tuple = (entry, failure, list(compared.values()), waiting, opened, theme.colours())
        shown += tuple(self.porous.partners(entry).items()) if self.porous.isVisible() else ()
        if shown == self._shown:
            return
        self._shown = shown
        set_message(self.failure, breakable(failure))
        self._show_verdict(entry, bool(failure), waiting)
        self._show_comparison(compared)
        self.copy.setVisible(entry.result is not None)
        found = entry.assessment.findings if entry.assessment else entry.measurement.notices
        findings = with_idle_joined(found, entry.result.faults if entry.result else ())
        urgent = [each for each in findings if each.severity != "note" or each.code in SPLITTABLE]
        self.warnings.present(urgent)
        self.remarks.present([each for each in findings if each not in urgent])
        self.peaks.present(entry)
        self._show_sections(entry)

    def _show_verdict(self, entry: Entry, failed: bool, waiting: bool) -> None:
        result, assessment = entry.result, entry.assessment
        role, text = "muted", "Inverting…" if waiting else "Not run yet"
        if failed:
            role, text = "poor", f"{SEVERITY_MARKS['poor']} Cannot invert"
        elif result and result.status == "stopped":
            role, text = "check", f"{SEVERITY_MARKS['check']} Stopped"
        elif result and result.kernels[0].is_test:
            text = "Test problem"
        elif assessment:
            role = assessment.verdict
            text = f"{SEVERITY_MARKS[role]} {VERDICT_TITLES[assessment.verdict]}"
        self.verdict.setText(text)
        restyle(self.verdict, "role", role)
        fit = {each.key: each.text for each in entry.quantities if each.section == "fit"}
        shown = assessment is not None and not failed
        self.fit.setText(f"SNR {fit['snr']}" if shown else "")
        set_message(
            self.closeness, f"The data are {assessment.closeness}." if assessment and shown else ""
        )
        self.closeness.setToolTip(
            tooltip(f"The residual's RMS is {fit.get('misfit')} times the noise.")
        )
        numbers = main_numbers(entry.quantities)
        if not self.sections["Porous media"].is_open:
            numbers = headline(entry.quantities) + numbers
        set_message(self.numbers, quantities_html(numbers, theme.colours().muted, strong=True))
        is_single = assessment and assessment.single_exponential
        self.numbers.setToolTip(tooltip(ONE_EXPONENTIAL if is_single else CAVEAT))

    def _show_comparison(self, compared: dict[str, Result]) -> None:
        self.comparison.setVisible(bool(compared))
        noise = next((result.noise for result in compared.values()), 1.0)
        is_nmr = all(result.kernels[0].logarithmic for result in compared.values())
        rows = [
            [title, format_number(result.residual_rms / noise, 4)]
            + [format_quantity(result.log_mean[-1], result.kernels[-1].unit)] * is_nmr
            for title, result in compared.items()
        ]
        self.methods.fill(["Method", "Misfit"] + ["Log-mean"] * is_nmr, rows)

    def _show_sections(self, entry: Entry) -> None:
        first, *others = entry.measurement.kernels
        marks = len(entry.regions) + len(entry.cutoffs)
        terms = len(entry.exponentials.terms) if entry.exponentials else 0
        core = "paired" if entry.desaturated else "on" if entry.porous else ""
        for title, panel, visible, summary in (
            ("Regions", self.regions, first.logarithmic, str(marks or "")),
            ("Exponentials", self.exponentials, first.is_nmr and not others, str(terms or "")),
            ("Porous media", self.porous, first.logarithmic, core),
        ):
            section = self.sections[title]
            section.setVisible(visible)
            section.summary.setText(summary)
            if visible and section.is_open:
                panel.present(entry)
        ranks = [each for each in entry.quantities if each.section == "percentile"]
        self.percentiles.setText(quantities_html(ranks, theme.colours().muted))
        self.sections["Percentiles"].summary.setText(", ".join(each.text for each in ranks[-3:]))
        self.sections["Notes"].summary.setText(" ".join(entry.notes[:200].split()))
        if self.notes.toPlainText() != entry.notes:
            self.notes.blockSignals(True)
            self.notes.setPlainText(entry.notes)
            self.notes.blockSignals(False)

    def _on_notes(self) -> None:
        if (key := self._document.current) is not None:
            text = self.notes.toPlainText()
            self._document.edit("Notes", lambda e: e.changed(notes=text), [key], gesture=True)

    def _copy(self) -> None:
        if (entry := self._document.entry) is not None:
            copy_table(numbers_table(entry))
