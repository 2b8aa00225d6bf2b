"""The groups page: the table of means with their letters, and its two figures."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame

from upen_desktop.gui.panels.markup import markup_label, show_findings
from upen_desktop.gui.panels.pages.rows import HeadingsMenu, SummaryRows
from upen_desktop.gui.panels.tables import LongTable
from upen_desktop.gui.plots.study import MeansFigure, ValuesFigure
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.state.worker import Job
from upen_desktop.gui.toolkit.widgets import ElidedLabel, button, column, label, row
from upen_desktop.nmr.units import counted
from upen_desktop.storage.summary import Heading
from upen_desktop.study.groups import Groups


class GroupsPage(QFrame):
    export_wanted = Signal()

    def __init__(self, document: Document, source: SummaryRows) -> None:
        super().__init__()
        self.setProperty("role", "paper")
        self._source, self.menu = source, HeadingsMenu(self)
        self._basis: tuple = ()
        self.chosen: tuple[Heading, ...] = ()
        self.groups = Groups({})
        self.figures = self.values, self.means = ValuesFigure(), MeansFigure()
        self.table, self.remarks = LongTable("Groups"), markup_label()
        self.count = ElidedLabel(role="muted")
        self.numbers = button("Numbers…", self._offer_numbers, "Compare other numbers.")
        copy = button("Copy", self.table.copy_table, "The table, as it is shown.")
        self.export = button("Export…", self.export_wanted.emit, "A workbook, with every number.")
        top = row(
            label("Groups", "title"), self.count, None, self.numbers, copy, self.export, spacing=10
        )
        parts = top, (self.table, 6), (row(*self.figures), 5), self.remarks
        self.setLayout(column(*parts, margins=(10, 6, 10, 6)))
        document.replaced.connect(lambda: setattr(self, "chosen", ()))

    def _offer_numbers(self) -> None:
        def choose(chosen: tuple[Heading, ...]) -> None:
            self.chosen = chosen
            self.refresh()

        self.menu.offer(self.numbers, self.groups.offered, [*self.groups.comparisons], choose)

    def refresh(self) -> None:
        """The tests are made off the GUI thread: Tukey's critical value takes a moment."""
        samples, worker = self._source.samples(), self._source.worker
        if not worker.busy and (basis := (samples, self.chosen)) != self._basis:
            self._basis, groups = basis, Groups.of(*basis)
            worker.enqueue(
                Job(lambda _: groups.comparisons, lambda _: self._keep(groups), self.count.setText)
            )
        self._show_words()

    def _keep(self, groups: Groups) -> None:
        self.groups, table = groups, groups.table()
        self.table.fill(table.header, list(table.rows) if groups.members else [])
        for figure in self.figures:
            figure.setVisible(bool(groups.members))
            if groups.members:
                figure.present(groups)

    def _show_words(self) -> None:
        samples, groups = len(self.groups.entries), len(self.groups.members)
        text = f"{counted(samples, 'sample')} in {counted(groups, 'group')}"
        self.count.setText(f"{text}. Change the groups in Summary.")
        show_findings(
            self.remarks, [(severity, "", said) for severity, said in self.groups.remarks()]
        )
