"""What to export, of which samples and in which format. The choice is remembered."""

from functools import partial

from PySide6.QtWidgets import QWidget

from upen_desktop.gui.dialogs.letterhead import ask_letterhead
from upen_desktop.gui.dialogs.questions import answer_to, dialog_with
from upen_desktop.gui.toolkit.preferences import decimal_comma, recall, remember
from upen_desktop.gui.toolkit.widgets import Choice, button, form, switch

_FORMATS = {
    "Distributions, fits and numbers": {"csv": "CSV files", "workbook": "Excel workbook"},
    "Summary, one row a sample": {"summary.xlsx": "Excel workbook", "summary.csv": "CSV file"},
    "Report": {"report": "One PDF", "reports": "A PDF for each sample"},
}


def ask_export(parent: QWidget, selected: int, count: int) -> tuple[str, bool] | None:
    """The key of the format, and whether all samples are meant."""
    offered = {
        "What": {title: title for title in _FORMATS},
        "Samples": {"selected": f"The {selected} selected", "all": f"All {count}"},
        "Format": {},
    }
    choices = {t: Choice(offered[t], accessibleName=t, minimumContentsLength=26) for t in offered}
    what, samples, formats = choices.values()
    tip = "For CSV files, and for copied tables too."
    comma = switch(
        "Semicolons and decimal commas", decimal_comma(), partial(remember, "decimal_comma"), tip
    )
    letterhead = button("Lab, logo and operator…", lambda: ask_letterhead(dialog))

    def follow() -> None:
        formats.offer(_FORMATS[what.value])
        letterhead.setVisible(what.value == "Report")
        comma.setVisible(what.value != "Report")

    dialog = dialog_with(parent, "Export", form(choices), comma, letterhead)
    for title, choice in choices.items():
        choice.show_value(recall(f"export/{title}", ""))
        follow()
    what.chosen.connect(follow)
    if not answer_to(dialog):
        return None
    for title, choice in choices.items():
        remember(f"export/{title}", choice.value)
    return formats.value, samples.value == "all"
