"""Everything that leaves the program: CSV files, tables, recipes, pictures and reports."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, QUrl, Signal
from PySide6.QtGui import QDesktopServices, QGuiApplication
from PySide6.QtWidgets import QWidget

from upen_desktop.gui.dialogs import questions
from upen_desktop.gui.dialogs.export import ask_export
from upen_desktop.gui.dialogs.picture import PictureDialog
from upen_desktop.gui.panels.notices import Notices
from upen_desktop.gui.plots.canvas import pictures
from upen_desktop.gui.plots.canvas.figure import Figure
from upen_desktop.gui.plots.study import Wishes
from upen_desktop.gui.reports.pdf import Report
from upen_desktop.gui.state.worker import Job, Worker
from upen_desktop.gui.toolkit.preferences import decimal_comma, recall, remember
from upen_desktop.nmr.units import counted
from upen_desktop.samples.entry import Entry
from upen_desktop.samples.recipe import Recipe
from upen_desktop.storage import recipe
from upen_desktop.storage.exports import export_all
from upen_desktop.storage.files import ExportFolder, safe_stem, write_file
from upen_desktop.storage.summary import summary_table
from upen_desktop.study.rows import Scope, study_rows
from upen_desktop.study.workbook import save_workbook


def _reveal(path: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))


def _caveats(entries: Sequence[Entry]) -> str:
    missing = sum(entry.result is None for entry in entries)
    stale = sum(entry.result is not None and not entry.is_current for entry in entries)
    return (f" Left out, as not yet run: {missing}." if missing else "") + (
        f" Out of date, and marked so: {stale}." if stale else ""
    )


class Exporter(QObject):
    busy_changed = Signal()

    def __init__(self, window: QWidget, notices: Notices, writer: Worker) -> None:
        super().__init__(window)
        self._window, self._notices, self._writer = window, notices, writer
        self.report_progress: float | None = None  # while pages are being drawn
        self._pages: Iterator[float] = iter(())
        # Plots can be drawn only on the GUI thread, so a report takes turns with the user.
        self._page_timer = QTimer(self, interval=0)
        self._page_timer.timeout.connect(self._draw_next)

    def ask(self, selected: Sequence[Entry], everything: Sequence[Entry]) -> None:
        wishes = Wishes(scope=Scope(everything))
        if answer := ask_export(self._window, len(selected), len(everything)):
            exports: dict[str, Callable[[Sequence[Entry]], None]] = {
                "csv": self.export_csv,
                "workbook": partial(self.export_workbook, wishes=wishes),
                "summary.xlsx": partial(self.export_summary, among=everything),
                "summary.csv": partial(self.export_summary, among=everything, first=".csv"),
                "report": partial(self.report, wishes=wishes),
                "reports": self.report_each,
            }
            exports[answer[0]](everything if answer[1] else selected)

    def export_csv(self, entries: Sequence[Entry]) -> None:
        if folder := questions.ask_folder(self._window, "Export into a folder", "export"):
            work = partial(export_all, entries, folder, decimal_comma())
            self._write(folder, work, _caveats(entries))

    def export_summary(
        self, entries: Sequence[Entry], among: Sequence[Entry] = (), first: str = ".xlsx"
    ) -> None:
        formats, comma = {first: "", ".xlsx": "Excel workbook", ".csv": "CSV file"}, decimal_comma()
        if path := questions.ask_new_file(self._window, "Export the summary", "summary", formats):
            self._write(path, lambda: summary_table(study_rows(entries, among)).save(path, comma))

    def export_workbook(self, entries: Sequence[Entry], wishes: Wishes) -> None:
        stem = safe_stem(entries[0].name) if len(entries) == 1 else "results"
        formats = {".xlsx": "Excel workbook"}
        if path := questions.ask_new_file(self._window, "Export a workbook", stem, formats):
            self._write(
                path, partial(save_workbook, entries, path, wishes.scope), _caveats(entries)
            )

    def save_recipe(self, chosen: Recipe) -> None:
        formats = {recipe.SUFFIX: "Recipe"}
        if path := questions.ask_new_file(self._window, "Save the recipe", "recipe", formats):
            self._write(path, partial(recipe.save_recipe, chosen, path))

    def copy_figure(self, figure: Figure) -> None:
        QGuiApplication.clipboard().setImage(pictures.as_image(figure))

    def save_figure(self, figure: Figure, sample: str) -> None:
        stem = safe_stem(f"{sample} {figure.accessibleName().lower()}")
        formats = {recall("picture/format", ".pdf"): ""} | pictures.FORMATS
        accepted = questions.answer_to(PictureDialog(figure))
        if accepted and (path := questions.ask_new_file(self._window, "Save", stem, formats)):
            remember("picture/format", ending := path.suffix.lower())
            self._write(path, partial(write_file, path, pictures.as_file(figure, ending)))

    def report(self, entries: Sequence[Entry], wishes: Wishes | None = None) -> None:
        """One document, with a page for each measurement."""
        stem = safe_stem(entries[0].name) if len(entries) == 1 else "report"
        if path := questions.ask_new_file(self._window, "Save the report", stem, {".pdf": "PDF"}):
            self._start_pages(self._one_document(entries, wishes, path))

    def report_each(self, entries: Sequence[Entry]) -> None:
        if folder := questions.ask_folder(self._window, "Save the reports into a folder", "export"):
            self._start_pages(self._many_documents(entries, folder))

    def stop(self) -> None:
        self._page_timer.stop()
        self._pages, self.report_progress = iter(()), None
        self.busy_changed.emit()

    def _one_document(
        self, entries: Sequence[Entry], wishes: Wishes | None, path: Path
    ) -> Iterator[float]:
        solved = [entry for entry in entries if entry.result is not None]
        with Report() as report:
            yield from report.add_all(solved, wishes)
            content = report.finish()
        self._write(path, partial(write_file, path, content), _caveats(entries))

    def _many_documents(self, entries: Sequence[Entry], folder: Path) -> Iterator[float]:
        solved = [entry for entry in entries if entry.result is not None]
        contents = []
        with Report() as report:
            for done, entry in enumerate(solved):
                yield from (done / len(solved) for _ in report.add_page(entry))
                contents.append((entry.name, {".pdf": report.finish()}))

        def write() -> list[Path]:
            target = ExportFolder(folder)
            return [path for content in contents for path in target.add(*content)]

        self._write(folder, write, _caveats(entries))

    def _start_pages(self, pages: Iterator[float]) -> None:
        self._pages, self.report_progress = pages, 0.0
        self._page_timer.start()
        self.busy_changed.emit()

    def _draw_next(self) -> None:
        self.report_progress = None
        try:
            self.report_progress = next(self._pages, None)
        finally:
            if self.report_progress is None:
                self.stop()

    def _write(self, place: Path, work: Callable[[], list[Path] | None], caveats: str = "") -> None:
        def tell(paths: list[Path] | None) -> None:
            what = place if paths is None else f"{counted(len(paths), 'file')} into {place}"
            self._notices.dismiss("problem")
            self._notices.done(f"Wrote {what}.{caveats}", {"Open": partial(_reveal, place)})

        self._writer.enqueue(
            Job(lambda _: work(), tell, self._notices.problem, title=f"Writing {place.name}")
        )
