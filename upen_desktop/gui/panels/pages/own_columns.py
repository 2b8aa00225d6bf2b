"""Adding, pasting, loading and removing the user's own columns of the summary."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QMenu, QWidget

from upen_desktop.errors import DataError
from upen_desktop.gui.dialogs import questions
from upen_desktop.gui.state.document import Document
from upen_desktop.readers.plain import cells_of_text, without_grouping
from upen_desktop.samples.columns import Columns, number_in, usual_title
from upen_desktop.study.own_columns import Matched, NoNamesError, load_columns, with_columns

_TITLE = "The column's title, with its unit: Group, Mass (g), Fat (%), or anything else."


class OwnColumns(QMenu):
    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent)
        self._document, self._page = document, parent
        self.addAction("&Add a column…", self._add)
        self.addAction("&Load a table, matched by name…", self._load)
        self.addAction("&Paste a table, matched by name", self.paste_by_name)
        self.addAction("&Remove a column…", self._remove)

    def enter(self, cells: Mapping[int, Columns]) -> None:
        """By the samples' keys."""
        entries = self._document.entries
        changed = {key: entries[key].with_columns(own) for key, own in cells.items()}
        self._document.put("Own columns", changed)

    def paste(self, keys: Sequence[int], titles: Sequence[str]) -> bool:
        """Names are matched. Bare cells go into these rows and columns; False if there are none."""
        with suppress(NoNamesError):
            self.paste_by_name()
            return True
        if not (titles and (rows := cells_of_text(QGuiApplication.clipboard().text()))):
            return False
        if [*map(usual_title, rows[0])] == titles[: len(rows[0])] != []:
            rows = rows[1:] or [[]]
        elif any(
            math.isnan(number_in(a)) > math.isnan(number_in(b))
            for a, b in zip(rows[0], rows[-1], strict=False)
            if a
        ):
            self.paste_by_name()  # which says why it cannot: these are titles above numbers
        if len(rows) > len(keys) or max(map(len, rows)) > len(titles):
            raise DataError(
                f"{len(rows)} rows of {max(map(len, rows))} cells do not fit here, where there "
                f"are {len(keys)} of {len(titles)}. Copy them with their titles and names."
            )
        rows, doubt = without_grouping(rows, titles)
        own = (dict(zip(titles, row or [""], strict=False)) for row in rows)
        self.enter(dict(zip(keys, own, strict=False)))
        self._tell(doubt)
        return True

    def paste_by_name(self) -> None:
        table = cells_of_text(QGuiApplication.clipboard().text())
        self._take(with_columns([*self._document.entries.values()], table, "The pasted table"))

    def _take(self, matched: Matched) -> None:
        changed = dict(zip(self._document.entries, matched.entries, strict=True))
        self._document.put("Own columns", changed)
        self._tell(matched.unmatched)

    def _tell(self, doubts: str) -> None:
        if doubts:
            questions.show_text(self._page, "Check the own columns", doubts)

    def _add(self) -> None:
        if title := usual_title(questions.ask_line(self._page, "Add a column", _TITLE, "") or ""):
            entries = self._document.entries.items()
            self.enter({key: {title: entry.columns.get(title, "")} for key, entry in entries})

    def _load(self) -> None:
        for path in questions.ask_files(self._page, "Load own columns", ["All files (*)"], False):
            self._take(load_columns([*self._document.entries.values()], path))

    def _remove(self) -> None:
        entries = self._document.entries
        titles = list(dict.fromkeys(title for entry in entries.values() for title in entry.columns))
        place = questions.ask_one_of(self._page, "Remove a column", "Which one?", titles)
        if titles and place is not None:
            self._document.edit(
                "Remove the column",
                lambda e: e.changed(
                    columns={t: v for t, v in e.columns.items() if t != titles[place]}
                ),
                entries,
            )
