"""The lab's name, logo and operator, which head every report."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QImage, QImageReader, QPixmap
from PySide6.QtWidgets import QLineEdit, QWidget

from upen_desktop.errors import StorageError
from upen_desktop.gui.dialogs.questions import answer_to, ask_files, dialog_with
from upen_desktop.gui.toolkit import preferences
from upen_desktop.gui.toolkit.widgets import button, form, label, row, set_message

_LARGEST_LOGO, _PREVIEW = QSize(1200, 400), QSize(150, 44)
_PICTURES = "Pictures (*.png *.jpg *.jpeg *.bmp *.svg)"


def ask_letterhead(parent: QWidget) -> None:
    path = preferences.logo_path()
    logo, preview, problem = QImage(str(path)), label(role="muted"), label(role="poor", wrap=True)
    fields = {name: QLineEdit(preferences.recall(name, "")) for name in ("lab", "operator")}

    def show(image: QImage, cause: str = "") -> None:
        nonlocal logo
        logo = image
        preview.setText("none")
        if not image.isNull():
            preview.setPixmap(QPixmap.fromImage(_within(image, _PREVIEW)))
        set_message(problem, cause)

    def choose() -> None:
        for chosen in ask_files(dialog, "Choose the logo", [_PICTURES], many=False):
            if (image := QImageReader(chosen).read()).isNull():
                show(logo, f"{chosen} cannot be read as a picture. Save it as PNG or JPEG.")
            else:
                show(_within(image, _LARGEST_LOGO))

    for name, field in fields.items():
        field.setAccessibleName(name.capitalize())
        field.setMinimumWidth(300)
    buttons = button("Choose…", choose), button("Remove", lambda: show(QImage()))
    layout = form({name.capitalize(): field for name, field in fields.items()})
    layout.addRow(label("Logo"), row(preview, None, *buttons))
    text = label("These head every page of every report.")
    dialog = dialog_with(parent, "Lab, logo and operator", text, layout, problem)
    show(logo)
    if not answer_to(dialog):
        return
    for name, field in fields.items():
        preferences.remember(name, field.text().strip())
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)
        if not (logo.isNull() or logo.save(str(path))):
            raise OSError
    except OSError:
        raise StorageError(f"The logo cannot be kept as {path}. Check that folder.") from None


def _within(image: QImage, room: QSize) -> QImage:
    if image.size().boundedTo(room) == image.size():
        return image
    return image.scaled(
        room, Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
    )
