"""The preview, through its own controls and its own worker."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import Qt

from tests.readers import samples
from tests.readers.samples import DELAYS, ECHOES, RECOVERY, TRAIN, TURN, put, rows_text
from tests.readers.test_close_calls import IN_DOUBT
from upen_desktop.gui.dialogs import import_preview
from upen_desktop.gui.dialogs.import_preview import ImportPreview
from upen_desktop.readers.loading import load, needs_preview
from upen_desktop.readers.options import ReadOptions

DECAY = (TRAIN / TURN).real


@pytest.fixture
def preview(qtbot):
    def settle(dialog):
        qtbot.waitUntil(lambda: not dialog.is_reading, timeout=30_000)

    def open_preview(*paths, **details):
        dialog = ImportPreview([str(path) for path in paths], **details)
        qtbot.addWidget(dialog)
        dialog.show()
        dialog.settle = lambda: settle(dialog)
        settle(dialog)
        return dialog

    return open_preview


def choose(dialog, choice, title):
    choice.setCurrentIndex(choice.findText(title))
    choice.activated.emit(choice.currentIndex())
    dialog.settle()


def shown_fields(dialog):
    return {name for name, field in dialog.fields.items() if field.isVisible()}


def test_accepted_guesses_are_no_longer_guesses(preview, tmp_path, qtbot):
    path = put(tmp_path, "a.txt", rows_text(ECHOES * 1e3, DECAY))
    dialog = preview(path)
    assert shown_fields(dialog) == {"kind", "unit"}
    assert dialog.fields["unit"].currentText() == "Guessed: ms"
    assert dialog.table.item(2, 0).text() == "2"
    assert "--unit" not in dialog.notices.text()
    with qtbot.waitSignal(dialog.accepted):
        qtbot.mouseClick(dialog.open_button, Qt.MouseButton.LeftButton)
    assert dialog.options() == ReadOptions(kind="t2", unit="ms")
    assert not needs_preview(load(path, dialog.options()))


def test_a_correction_is_drawn_and_holds_for_the_whole_set(preview, tmp_path):
    paths = [put(tmp_path, f"{n}.txt", rows_text(ECHOES * 1e3, n * DECAY)) for n in (1, 2, 3)]
    dialog = preview(*paths)
    choose(dialog, dialog.fields["unit"], "µs")
    choose(dialog, dialog.file, str(paths[2].relative_to(tmp_path.parent)))
    (drawn,) = dialog.figure.content
    assert (drawn.name, drawn.axes[0][0]) == ("3", 1e-6)
    assert "3 × T2 in µs" in dialog.summary.text()
    assert dialog.options().unit == "us"


def test_one_file_s_guess_is_not_forced_on_a_different_file(preview, tmp_path):
    decay = put(tmp_path, "a.txt", rows_text(ECHOES * 1e3, DECAY))
    recovery = put(tmp_path, "b.txt", rows_text(DELAYS, RECOVERY))
    found = load(tmp_path, preview(decay, recovery).options())
    assert [(one.kind, one.units) for one in found] == [("t2", ("ms",)), ("t1-ir", ("s",))]


def test_the_role_of_a_column_can_be_changed(preview):
    dialog = preview("Pasted", text=rows_text(ECHOES, TRAIN.real, TRAIN.imag))
    assert dialog.table.role_choice(2).currentText() == "Imaginary"
    choose(dialog, dialog.table.role_choice(2), "Signal")
    assert [np.iscomplexobj(one.signal) for one in dialog.figure.content] == [False, False]
    assert dialog.options().columns == "axis,signal,signal"


def test_a_choice_that_cannot_be_read_can_be_taken_back(preview):
    dialog = preview("Pasted", text=rows_text(ECHOES, DECAY))
    choose(dialog, dialog.table.role_choice(1), "Not used")
    assert "No column is a signal" in dialog.problem.text()
    assert not dialog.open_button.isEnabled()
    choose(dialog, dialog.table.role_choice(1), "Signal")
    assert dialog.open_button.isEnabled()
    assert not dialog.problem.isVisible()


def test_turning_to_diffusion_drops_a_unit_of_time(preview):
    dialog = preview("Pasted", text=rows_text(ECHOES, DECAY), options=ReadOptions(unit="s"))
    choose(dialog, dialog.fields["kind"], "Diffusion")
    choose(dialog, dialog.fields["unit"], "s/mm²")
    assert dialog.figure.content[0].axes[0][0] == pytest.approx(1e3)


def test_a_missing_time_per_loop_must_be_typed(preview, tmp_path, qtbot):
    counts = 2 ** np.arange(8)
    dialog = preview(samples.topspin(tmp_path, 1 / counts, {"vclist": rows_text(counts)}))
    field = dialog.fields["time_per_loop"]
    assert not dialog.open_button.isEnabled()
    qtbot.keyClicks(field, "0,5")
    dialog.settle()
    assert dialog.open_button.isEnabled()
    assert dialog.options().time_per_loop == 0.5e-3
    qtbot.keyClicks(field, "x")
    dialog.settle()
    assert not dialog.open_button.isEnabled()
    assert "positive time" in dialog.problem.text()


def test_the_tables_of_a_tecmag_file_are_offered(preview, tmp_path):
    dialog = preview(samples.tecmag_t1(tmp_path))
    choose(dialog, dialog.fields["delay_table"], "de1:2")
    assert dialog.figure.content[0].axes[0][-1] == pytest.approx(5)


def test_the_variables_of_a_matlab_file_are_offered(preview, tmp_path):
    dialog = preview(samples.mat(tmp_path, {"t": ECHOES, "oil": DECAY, "brine": DECAY**2}))
    assert dialog.fields["axis_variable"].currentText() == "Guessed: t"
    choose(dialog, dialog.fields["signal_variable"], "brine")
    (drawn,) = dialog.figure.content
    assert np.array_equal(drawn.signal, DECAY**2)


def test_a_guessed_number_is_shown_and_can_be_accepted_or_replaced(preview, tmp_path, qtbot):
    lists = {"vdlist": rows_text(DELAYS)}
    path = samples.topspin(tmp_path, np.exp(-DELAYS / 0.1), lists, PULPROG="<hahnecho>")
    dialog = preview(path)
    assert dialog.fields["axis_factor"].placeholderText() == "Guessed: 2"
    assert not needs_preview(load(path, dialog.options()))
    qtbot.keyClicks(dialog.fields["axis_factor"], "4")
    dialog.settle()
    assert dialog.figure.content[0].axes[0][-1] == pytest.approx(4)


def test_cancel_does_not_wait_for_a_slow_file(qtbot, monkeypatch):
    started, release, finished = threading.Event(), threading.Event(), threading.Event()

    def slow(*_):
        started.set()
        release.wait(30)
        finished.set()

    monkeypatch.setattr(import_preview, "preview_of", slow)
    dialog = ImportPreview(["slow.csv"])
    qtbot.addWidget(dialog)
    assert started.wait(30)
    dialog.reject()
    assert not finished.is_set()
    release.set()
    qtbot.waitUntil(lambda: not dialog.is_reading, timeout=30_000)


def test_a_close_call_shows_both_curves_and_one_click_chooses(preview, tmp_path, qtbot):
    path = put(tmp_path, "a.txt", IN_DOUBT)
    dialog = preview(path)
    ends = [view.figure.content[0].axes[0][-1] for view in dialog.candidates]
    assert all(view.isVisible() for view in dialog.candidates)
    assert ends == pytest.approx([9, 9e-3])
    assert dialog.options().unit is None  # to open it is not to have chosen
    qtbot.mouseClick(dialog.candidates[1].button, Qt.MouseButton.LeftButton)
    dialog.settle()
    assert not any(view.isVisible() for view in dialog.candidates)
    assert dialog.figure.content[0].axes[0][-1] == pytest.approx(9e-3)
    assert not load(path, dialog.options())[0].notices
