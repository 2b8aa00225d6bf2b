"""Light and dark colours, for the widgets and the plots alike."""

from dataclasses import dataclass, replace
from string import Template

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from upen_desktop.bundled import bundled

THEMES = {"system": "Follow the &system", "light": "&Light", "dark": "&Dark"}


@dataclass(frozen=True)
class Colours:
    """Curves differ in lightness as well as hue, and no meaning rests on red against green."""

    window: str
    paper: str
    line: str
    outline: str
    text: str
    muted: str
    accent: str
    selection: str
    fit: str
    weights: str
    good: str
    check: str
    poor: str
    series: tuple[str, ...]
    map_ramp: tuple[str, ...]
    signed_ramp: tuple[str, ...]
    weights_ramp: tuple[str, ...]

    def of_severity(self, severity: str) -> str:
        return {"good": self.good, "check": self.check, "poor": self.poor}.get(severity, self.muted)


LIGHT = Colours(
    window="#f4f5f7", paper="#ffffff", line="#d9dde3", outline="#b4bac4", text="#1d2530",
    muted="#626c7a", accent="#1668b4", selection="#dbe9f8", fit="#d55e00", weights="#8352a8",
    good="#0b7a5c", check="#9a6200", poor="#bd2f2f",
    series=("#1668b4", "#d55e00", "#009e73", "#b8569a", "#c99400", "#3fa7dc", "#55606e", "#7a4a1d"),
    map_ramp=("#ffffff", "#e3f3c6", "#8fd2bb", "#3aaec4", "#2272b4", "#253494", "#0b1447"),
    signed_ramp=("#1b5fa6", "#8dbbdf", "#ffffff", "#f2b177", "#b84a00"),
    weights_ramp=("#3b0f5c", "#8352a8", "#c4a6de", "#f6f1fb"),
)  # fmt: skip
DARK = Colours(
    window="#22262d", paper="#181b20", line="#3a404a", outline="#59616e", text="#e3e7ed",
    muted="#9aa4b2", accent="#62aef2", selection="#294461", fit="#ffa050", weights="#c39cf0",
    good="#4fd0a5", check="#f0bb4f", poor="#ff8680",
    series=("#62aef2", "#ffa050", "#3fcf9f", "#e592c9", "#f0dc55", "#a5e0ff", "#b4bcc8", "#c99a6b"),
    map_ramp=("#181b20", "#303a74", "#2c6d8e", "#21a085", "#6ccd5a", "#fde725"),
    signed_ramp=("#8ccaff", "#33689c", "#181b20", "#a35d22", "#ffc080"),
    weights_ramp=("#f3e9ff", "#b58be6", "#5d3c8c", "#211d30"),
)  # fmt: skip

ON_PAPER = {
    "Green to blue": LIGHT,
    "Blue": replace(LIGHT, map_ramp=("#ffffff", "#c3daf0", "#5b9fd4", "#1659a2", "#061f4a")),
    "Heat": replace(LIGHT, map_ramp=("#ffffff", "#ffe28a", "#f98e3a", "#c8232c", "#3d0714")),
    "Grey": replace(
        LIGHT, map_ramp=("#ffffff", "#222222"), series=("#444444", "#000000", "#777777"),
        text="#000000", muted="#666666", accent="#444444", fit="#999999",
    ),
}  # fmt: skip

SEVERITY_MARKS = {"good": "●", "check": "▲", "poor": "■", "note": "ℹ"}

_current = LIGHT


def colours() -> Colours:
    return _current


def apply_theme(choice: str) -> None:
    """Colour the whole program. `choice` is a key of THEMES."""
    global _current
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    _current = DARK if choice == "dark" or (choice == "system" and system_is_dark) else LIGHT
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    tick = bundled("resources", "icons", "check.png").as_posix()
    template = Template(bundled("resources", "style.qss").read_text(encoding="utf-8"))
    style_sheet = template.substitute(vars(_current), tick=tick)
    if style_sheet != application.styleSheet():
        application.setPalette(_palette(_current))
        application.setStyleSheet(style_sheet)


def _palette(shades: Colours) -> QPalette:
    role = QPalette.ColorRole
    button = QColor(shades.window).lighter(135 if shades is DARK else 102)
    palette = QPalette(button, QColor(shades.window))
    texts = (role.WindowText, role.Text, role.ButtonText)
    for roles, colour in (
        (texts, shades.text),
        ((role.Base, role.HighlightedText), shades.paper),
        ((role.AlternateBase,), shades.window),
        ((role.Highlight, role.Link, role.Accent), shades.accent),
        ((role.PlaceholderText,), shades.muted),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, translucent(shades.muted, 0.6))
    return palette


def translucent(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def icon(name: str) -> QIcon:
    """One of the line icons, in the theme's colours."""
    drawing = bundled("resources", "icons", f"{name}.svg").read_text(encoding="utf-8")
    result = QIcon()
    for mode, opacity in ((QIcon.Mode.Normal, 1.0), (QIcon.Mode.Disabled, 0.3)):
        colour = _current.accent if opacity == 1 else _current.muted
        pixmap = QPixmap(72, 72)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            painter.setOpacity(opacity)
            tinted = drawing.replace("currentColor", colour)
            QSvgRenderer(QByteArray(tinted.encode())).render(painter)
        result.addPixmap(pixmap, mode)
    return result


def program_icon() -> QIcon:
    return QIcon(str(bundled("resources", "icons", "upen.png")))
