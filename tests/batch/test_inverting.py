import numpy as np
import pytest

from tests.storage import samples
from upen_desktop.batch import inverting
from upen_desktop.batch.inverting import Batch
from upen_desktop.nmr.inversion.run import invert
from upen_desktop.nmr.settings import Settings
from upen_desktop.readers.loading import load
from upen_desktop.samples.recipe import Recipe


@pytest.mark.parametrize(("count", "jobs"), [(5, 1), (42, 2)])
def test_files_give_the_numbers_of_single_runs_in_order_around_broken_ones(tmp_path, count, jobs):
    paths = [samples.write_decay(tmp_path / f"{n}.csv", 0.02 + n / 1000, n) for n in range(count)]
    broken = (0, 2, count - 1)
    for number in broken:
        paths[number].write_bytes(b"\0\1\2")
    settings = Settings(smoothing=2)
    outcomes = list(Batch(jobs, exports=True).run_files(paths, Recipe(settings, cutoffs=(0.03,))))
    assert [outcome.index for outcome in outcomes] == list(range(count))
    assert outcomes[-1].progress == 1
    for path, outcome in zip(paths, outcomes, strict=True):
        if outcome.index in broken:
            assert outcome.entry is None and str(path) in outcome.error
        else:
            single = invert(load(path)[0], settings)
            assert np.array_equal(outcome.entry.result.amplitude, single.amplitude)
            assert b"Below 30" in outcome.files["_numbers.csv"]


def test_entries_keep_their_own_settings_and_data_across_processes():
    plug = samples.t1_t2_map()
    unfit = plug.changed(settings=Settings(fit_from=100.0)).renamed("unfit")
    entries = [plug, unfit, samples.curve()]
    first, failed, last = Batch(2).run(entries)
    assert "unfit" in failed.error and "unexpected" not in failed.error
    for entry, outcome in ((plug, first), (samples.curve(), last)):
        assert outcome.entry.measurement is entry.measurement and outcome.entry.is_current
        assert np.array_equal(outcome.entry.result.amplitude, entry.result.amplitude)


def test_stop_within_an_inversion_drops_it():
    polls = iter(range(10**6))
    assert list(Batch(1).run([samples.curve()] * 3, lambda: next(polls) > 2)) == []


def test_a_fault_of_the_program_costs_one_sample(monkeypatch):
    def faulty(measurement, *others, **named):
        return 1 / 0 if measurement.name == "unlucky" else invert(measurement, *others, **named)

    monkeypatch.setattr(inverting, "invert", faulty)
    failed, done = Batch(1).run([samples.curve().renamed("unlucky"), samples.curve()])
    assert "unlucky" in failed.error and "ZeroDivisionError" in failed.error and done.entry
