"""The manual, shown from the Markdown pages that ship with the program."""

from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QTextCursor, QTextDocument, QTextTable
from PySide6.QtWidgets import QDialog, QLineEdit, QTextBrowser, QWidget

from upen_desktop.bundled import bundled
from upen_desktop.gui.toolkit import theme
from upen_desktop.gui.toolkit.guard import guarded
from upen_desktop.gui.toolkit.widgets import button, column, row

CONTENTS = "README.md"
_PICTURE_WIDTH = 780


def _slug(heading: str) -> str:
    """The anchor that Markdown renderers give a heading."""
    return "".join(c for c in heading.lower().replace(" ", "-") if c.isalnum() or c in "-_")


class _Browser(QTextBrowser):
    @guarded
    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        path = bundled("docs", QUrl(name).path())
        if not path.is_file():
            return f"{path.name} comes with the program's source code."
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return path.read_text(encoding="utf-8")
        image = QImage(str(path))
        width = round(min(_PICTURE_WIDTH, image.width()) * self.devicePixelRatioF())
        image = image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        image.setDevicePixelRatio(self.devicePixelRatioF())
        return image


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("UPen Desktop manual")
        self.browser = _Browser(openLinks=False)
        self.browser.document().setDocumentMargin(24)
        self.browser.anchorClicked.connect(self._follow)
        self.browser.sourceChanged.connect(self._loosen_layout)
        self.back = button("Back", self.browser.backward, enabled=False)
        self.browser.backwardAvailable.connect(self.back.setEnabled)
        contents = button("Contents", lambda: self.show_page(CONTENTS))
        self.search = QLineEdit(placeholderText="Find on this page")
        self.search.setMaximumWidth(220)
        self.search.returnPressed.connect(self._find)
        top = row(self.back, contents, None, self.search)
        self.setLayout(column(top, self.browser, margins=(8, 8, 8, 8)))
        self.resize(880, 640)

    def show_page(self, link: str) -> None:
        self.browser.setSource(QUrl(link), QTextDocument.ResourceType.MarkdownResource)
        self.show()
        self.raise_()

    def _loosen_layout(self, source: QUrl) -> None:
        document = self.browser.document()
        for child in document.rootFrame().childFrames():
            if isinstance(child, QTextTable):
                style = child.format()
                style.setCellPadding(4)
                style.setBorderBrush(theme.translucent(theme.colours().line, 1))
                child.setFormat(style)
        block, target = document.begin(), None
        while block.isValid():
            if (spacing := block.blockFormat()).headingLevel():
                spacing.setTopMargin(18)
                spacing.setBottomMargin(6)
                QTextCursor(block).setBlockFormat(spacing)
                target = block if _slug(block.text()) == source.fragment() else target
            block = block.next()
        top = document.documentLayout().blockBoundingRect(target).top() if target else 0
        self.browser.verticalScrollBar().setValue(round(top))

    def _follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        else:
            self.show_page(f"{link.path() or self.browser.source().path()}#{link.fragment()}")

    def _find(self) -> None:
        if not self.browser.find(self.search.text()):
            self.browser.moveCursor(QTextCursor.MoveOperation.Start)
            self.browser.find(self.search.text())
