import pytest

from tests.storage import samples
from upen_desktop.errors import DataError


def test_a_changed_setting_keeps_the_result_but_not_as_current():
    entry = samples.curve()
    changed = entry.changed(settings=entry.settings.changed(smoothing=3))
    assert entry.is_current and not changed.is_current and changed.result is entry.result


def test_a_new_result_drops_what_was_derived_from_the_old_one():
    entry = samples.solved(samples.curve())
    assert (entry.uncertainty, entry.peak_tests, entry.exponentials) == (None, (), None)
    assert all(number.interval is None for number in entry.quantities)


def test_other_data_drop_the_result_and_keep_the_choices():
    old = samples.curve()
    entry = old.with_measurement(old.measurement.with_unit(0, "ms"))
    assert (entry.result, entry.assessment, entry.quantities) == (None, None, ())
    assert (entry.regions, entry.notes) == (old.regions, old.notes)
    with pytest.raises(DataError, match="no result yet"):
        entry.solved()


def test_numbers_follow_a_changed_region():
    entry = samples.curve()
    assert any(number.owner == "fast" for number in entry.quantities)
    assert not any(number.owner == "fast" for number in entry.changed(regions=()).quantities)
