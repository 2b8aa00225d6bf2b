"""Messages above the plots, which wait for the user without blocking anything."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from PySide6.QtWidgets import QFrame, QWidget

from upen_desktop.gui.dialogs.questions import show_text
from upen_desktop.gui.toolkit.theme import SEVERITY_MARKS
from upen_desktop.gui.toolkit.widgets import button, column, frame, label, row
from upen_desktop.samples.words import without_flags

Actions = Mapping[str, Callable[[], object]]

_LONGEST = 420  # characters; the rest is behind a button


class Notices(QWidget):
    """One notice per topic: a newer one takes the older one's place."""

    def __init__(self) -> None:
        super().__init__()
        self.texts: dict[str, str] = {}
        self._bars: dict[str, QFrame] = {}
        self._stack = column(spacing=0)
        self.setLayout(self._stack)

    def post(self, topic: str, severity: str, text: str, actions: Actions | None = None) -> None:
        self.dismiss(topic)
        bar = frame("notice")
        message = label(text if len(text) <= _LONGEST else text[:_LONGEST] + "…", wrap=True)
        mark = label(SEVERITY_MARKS[severity], severity)
        offers = (button(t, partial(self._act, topic, act)) for t, act in (actions or {}).items())
        close = button("✕", partial(self.dismiss, topic), "Dismiss", "small")
        bar.setLayout(row(mark, (message, 1), *offers, close, margins=(10, 5, 6, 5)))
        self._stack.addWidget(bar)
        self._bars[topic], self.texts[topic] = bar, text

    def done(self, text: str, actions: Actions | None = None) -> None:
        self.post("outcome", "good", text, actions)

    def problem(self, text: str) -> None:
        self.problems([text])

    def problems(self, texts: Sequence[str]) -> None:
        texts = [without_flags(text) for text in texts]
        whole = "\n\n".join(texts)
        shown = texts[0] if len(texts) == 1 else f"{len(texts)} problems. The first: {texts[0]}"
        more = len(texts) > 1 or len(shown) > _LONGEST
        details = {"Show all": partial(show_text, self.window(), "Problems", whole)}
        self.dismiss("outcome")
        self.post("problem", "poor", shown, details if more else None)

    def dismiss(self, topic: str) -> None:
        if bar := self._bars.pop(topic, None):
            del self.texts[topic]
            bar.hide()
            bar.deleteLater()

    def _act(self, topic: str, action: Callable[[], object]) -> None:
        self.dismiss(topic)
        action()
