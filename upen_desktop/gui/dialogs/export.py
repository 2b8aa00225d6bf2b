"""What to export, of which samples and in which format. The choice is remembered."""

from functools import partial

from PySide6.QtWidgets import QWidget

from upen_desktop.gui.dialogs.letterhead import ask_letterhead
from upen_desktop.gui.dialogs.questions import dialog_with
from upen_desktop.gui.toolkit.preferences import decimal_comma, recall, remember
from upen_desktop.gui.toolkit.widgets import Choice, button, form, holder, switch

_FORMATS = {
    "Distributions, fits and numbers": {"csv": "CSV files", "workbook": "Excel workbook"},
    "Summary, one row a sample": {"summary.xlsx": "Excel workbook", "summary.csv": "CSV file"},
    "Report": {"report": "One PDF", "reports": "A PDF for each sample"},
}


def ask_export(parent: QWidget, selected: int, count: int) -> tuple[str, bool] | None:
    """The key of the format, and whether all samples are meant."""
    what, formats = Choice({title: title for title in _FORMATS}), Choice()
    samples = Choice({"selected": f"The {selected} selected", "all": f"All {count}"})
    tip = "For CSV files, and for copied tables too."
    comma = switch(
        "Semicolons and decimal commas", decimal_comma(), partial(remember, "decimal_comma"), tip
    )
    letterhead = button("Lab, logo and operator…", lambda: ask_letterhead(dialog))
    layout, choices = form(), {"What": what, "Samples": samples, "Format": formats}

    def follow() -> None:
        formats.offer(_FORMATS[what.value])
        letterhead.setVisible(what.value == "Report")
        comma.setVisible(what.value != "Report")

    for title, choice in choices.items():
        choice.setAccessibleName(title)
        choice.setMinimumContentsLength(26)
        layout.addRow(title, choice)
    dialog = dialog_with(parent, "Export", holder(layout), comma, letterhead, can_cancel=True)
    for title, choice in choices.items():
        choice.show_value(recall(f"export/{title}", ""))
        follow()
    what.chosen.connect(follow)
    accepted = dialog.exec()
    dialog.deleteLater()
    if not accepted:
        return None
    for title, choice in choices.items():
        remember(f"export/{title}", choice.value)
    return formats.value, samples.value == "all"
