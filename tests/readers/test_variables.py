"""MATLAB, NumPy and HDF5 files, whose variables no two labs name alike."""

import struct
import tracemalloc

import h5py
import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose

from tests.readers import samples
from tests.readers.checks import check, codes
from tests.readers.samples import DELAYS, ECHOES, MATRIX, RECOVERY, TRAIN, TURN, noise, put
from upen_desktop.errors import ReadError
from upen_desktop.readers import context
from upen_desktop.readers.loading import load
from upen_desktop.readers.options import NeedsInputError, ReadOptions
from upen_desktop.readers.preview import preview_of
from upen_desktop.storage.session import Session

NAMED = (samples.mat, samples.compressed_mat, samples.mat_73, samples.npz, samples.hdf5)
DECAY = (TRAIN / TURN).real
OTHER = 70 * np.exp(-ECHOES / 0.05) + noise(60, seed=7)
CHOSEN = ["assumed-signal-variable", "assumed-axis-variable"]


@pytest.mark.parametrize("write", NAMED)
def test_a_curve_with_its_times(write, tmp_path):
    (found,) = load(write(tmp_path), kind="t2")
    check(found, "t2", [ECHOES], TRAIN)
    assert found.parameters == {"scans": "16"}


@pytest.mark.parametrize("write", NAMED)
@pytest.mark.parametrize("matrix", [MATRIX, MATRIX.T])
def test_a_2d_set_either_way_round_and_under_any_names(write, matrix, tmp_path):
    (found,) = load(write(tmp_path, {"q": ECHOES, "w": matrix, "z": DELAYS}), unit="s")
    told = [*CHOSEN, "assumed-second-axis-variable", "assumed-kind"]
    check(found, "t1-t2", [DELAYS, ECHOES], MATRIX, told)


@pytest.mark.parametrize(
    ("variables", "axis", "signal"),
    [
        ({"p": DECAY, "q": ECHOES}, ECHOES, DECAY),
        ({"p": np.exp(-ECHOES / 0.02), "q": ECHOES}, ECHOES, np.exp(-ECHOES / 0.02)),
        ({"p": RECOVERY[::-1], "q": DELAYS[::-1]}, DELAYS, RECOVERY),
        ({"t": ECHOES, "M_re": TRAIN.real, "M_im": TRAIN.imag}, ECHOES, TRAIN),
        ({"t": ECHOES, "y": DECAY, "fit": 100 * np.exp(-ECHOES / 0.02), "idx": np.arange(60)},
         ECHOES, DECAY),
        ({"t": ECHOES, "y": DECAY, "K": np.exp(-np.outer(ECHOES, 1 / DELAYS))}, ECHOES, DECAY),
        ({"run": {"time": ECHOES, "echo": {"data": TRAIN}}}, ECHOES, TRAIN),
        ({"table": np.c_[ECHOES, DECAY], "gains": [3, 1, 2]}, ECHOES, DECAY),
        ({"TI": DELAYS, "TE": ECHOES, "dataRe": MATRIX.real, "dataIm": MATRIX.imag},
         DELAYS, MATRIX),
    ],
)  # fmt: skip
def test_the_axis_and_the_signal_are_found(variables, axis, signal, tmp_path):
    (found,) = load(samples.mat(tmp_path, variables), unit="s")
    assert_allclose(found.axes[0], axis)
    assert_allclose(found.signal, signal)


@pytest.mark.parametrize(
    "values",
    [
        np.c_[ECHOES, DECAY],
        np.array([ECHOES, DECAY]),
        np.c_[ECHOES, TRAIN],
        np.rec.fromarrays([DECAY, ECHOES], names="signal,time"),
    ],
)
def test_a_lone_array_is_a_table(values, tmp_path):
    (found,) = load(samples.npy(tmp_path, values), unit="s")
    assert_allclose(found.axes[0], ECHOES)
    assert_allclose(found.signal, TRAIN if np.iscomplexobj(values) else DECAY)


@pytest.mark.parametrize("values", [DECAY, TRAIN, np.array([DECAY, OTHER]), np.c_[DECAY, OTHER]])
def test_curves_with_no_times_need_their_spacing(values, tmp_path):
    path = samples.npy(tmp_path, values)
    with pytest.raises(NeedsInputError, match="--time-per-loop"):
        load(path)
    found = load(path, time_per_loop=1e-3)
    assert_allclose(found[0].axes[0], ECHOES)
    assert_allclose(
        [one.signal for one in found], np.atleast_2d(values if len(values.T) != 2 else values.T)
    )


def test_a_named_echo_time_is_still_the_second_axis(tmp_path):
    path = samples.npz(tmp_path, {"time": ECHOES, "data": MATRIX, "z": DELAYS})
    assert_allclose(load(path, unit="s")[0].signal, MATRIX)
    assert_allclose([one.signal for one in load(path, kind="t2")], MATRIX)


def test_each_group_has_its_own_times_and_its_stated_unit(tmp_path):
    variables = {"a/t": ECHOES * 1e3, "a/y": DECAY, "b/t": ECHOES * 2e6, "b/y": OTHER}
    path = samples.hdf5(tmp_path, variables)
    with h5py.File(path, "r+") as file:
        file["a/t"].attrs["units"], file["b/t"].attrs["Unit"] = "ms", np.bytes_("us")
    first, second = load(path, kind="t2")
    check(first, "t2", [ECHOES], DECAY, CHOSEN)
    check(second, "t2", [2 * ECHOES], OTHER, CHOSEN)


def test_curves_over_depth_stay_apart(tmp_path):
    variables = {"time": ECHOES, "se": np.c_[DECAY, OTHER, DECAY / 2], "depth": [1.5, 2.5, 4]}
    found = load(samples.mat(tmp_path, variables))
    assert [one.name for one in found] == ["run 1.5", "run 2.5", "run 4"]
    assert_allclose(found[1].signal, OTHER)


def test_the_points_of_a_spectrum_are_summed_and_b_can_be_scaled(tmp_path):
    b = np.linspace(0.01, 1.2, 12)
    spectra = np.outer(1 + noise(90) ** 2, np.exp(-3.3 * b))
    variables = {"S": spectra, "b": b, "idx_peaks": np.arange(90) * 7, "ppm": np.arange(999) / 99}
    path = samples.mat(tmp_path, variables)
    (found,) = load(path, unit="s/m2", axis_factor=1e10)
    check(found, "diffusion", [b * 1e10], spectra.sum(axis=0), [*CHOSEN, "assumed-curves"])
    assert "assumed-unit" in codes(load(path)[0])
    assert len(load(path, curves="separate")) == 90


def test_trains_with_no_echo_times_are_a_question(tmp_path):
    trains = np.outer(RECOVERY, np.exp(-np.arange(200) / 40) + noise(200, 0.002))
    path = samples.npz(tmp_path, {"TI_s": DELAYS, "data": trains})
    with pytest.raises(NeedsInputError, match="no column of times for its echoes"):
        load(path)
    (found,) = load(path, kind="t1-t2", time_per_loop=1e-3)
    check(found, "t1-t2", [DELAYS, np.arange(1, 201) * 1e-3], trains)


def test_the_variables_are_offered_and_the_choice_is_obeyed(tmp_path):
    path = samples.npz(tmp_path, {"t": ECHOES, "slow": 3 * ECHOES, "oil": DECAY, "brine": OTHER})
    offers = preview_of(str(path), ReadOptions()).choices
    assert list(offers["signal_variable"]) == ["t", "slow", "oil", "brine"]
    assert len(load(path)) == 2
    (found,) = load(path, signal_variable="brine", axis_variable="slow", unit="s", kind="t2")
    check(found, "t2", [3 * ECHOES], OTHER)
    with pytest.raises(NeedsInputError, match="Choose one of: t, slow, oil, brine"):
        load(path, signal_variable="gas")


def test_what_holds_no_usable_array_is_refused(tmp_path):
    with pytest.raises(ReadError, match="pickled"):
        load(samples.npy(tmp_path, np.array({"t": ECHOES})))
    with pytest.raises(ReadError, match=r"only cube \(3, 4, 5\)"):
        load(samples.mat(tmp_path, {"cube": np.ones((3, 4, 5)), "name": "oil"}))
    Session().save(tmp_path / "day.h5")
    with pytest.raises(ReadError, match="it is a session"):
        load(tmp_path / "day.h5")


def test_no_other_file_is_reached_through_an_hdf5_file(tmp_path):
    other = samples.hdf5(tmp_path).rename(tmp_path / "other.h5")
    raw = put(tmp_path, "raw.bin", DECAY.tobytes())
    with h5py.File(tmp_path / "run.h5", "w") as file:
        file["linked"] = h5py.ExternalLink(str(other), "signal")
        file.create_dataset("outside", (60,), float, external=[(str(raw), 0, 480)])
    with pytest.raises(ReadError, match="no vector or matrix"):
        load(tmp_path / "run.h5")


@pytest.mark.parametrize("write", [samples.compressed_mat, samples.npz, samples.hdf5])
def test_the_unpacked_size_is_limited(write, tmp_path, monkeypatch):
    monkeypatch.setattr(context, "MAX_UNPACKED_BYTES", 100)
    with pytest.raises(ReadError, match="unpacks to more than"):
        load(write(tmp_path))


def test_sizes_that_a_header_only_claims_are_refused(tmp_path):
    data = (
        samples.npy(tmp_path).read_bytes().replace(b"(60, 3), }" + b" " * 9, b"(60000000000, 3), }")
    )
    with pytest.raises(ReadError, match="more than"):
        load(put(tmp_path, "run.npy", data))
    data = samples.mat(tmp_path).read_bytes()
    with pytest.raises(ReadError, match="more than"):
        load(put(tmp_path, "run.mat", data.replace(struct.pack("<2i", 1, 60), b"\0\0\0\x40" * 2)))


def test_an_array_of_three_dimensions_is_left_out_aloud(tmp_path):
    (found,) = load(samples.npz(tmp_path, samples.VARIABLES | {"image": np.ones((4, 5, 6))}))
    assert "skipped-part" in {notice.code for notice in found.notices}


def test_a_matlab_file_of_version_4(tmp_path):
    scipy.io.savemat(tmp_path / "run.dat", samples.VARIABLES, format="4")
    check(load(tmp_path / "run.dat", kind="t2")[0], "t2", [ECHOES], TRAIN)


def test_the_cells_of_a_matlab_file(tmp_path):
    path = samples.mat_73(tmp_path, {"t": ECHOES, "#refs#/b": DECAY, "#refs#/c": OTHER})
    with h5py.File(path, "r+") as file:
        cells = [file["#refs#/b"].ref, file["#refs#/c"].ref]
        file["plugs"] = np.array([cells], h5py.ref_dtype)
        file["log"] = np.arange(6, dtype="u4")
        file["log"].attrs.update(MATLAB_class=np.bytes_("table"), MATLAB_object_decode=3)
    found = load(path)
    assert [one.name for one in found] == ["run plugs(1)", "run plugs(2)"]
    assert_allclose([one.signal for one in found], [DECAY, OTHER])
    assert "log (a table)" in found[0].notices[0].message


def nested_mat(folder, variables):
    return samples.compressed_mat(folder, {"run": variables})


@pytest.mark.parametrize("write", [samples.npz, samples.hdf5, samples.mat, nested_mat])
@pytest.mark.parametrize("shape", [(2_000_000,), (1000, 2000)])
def test_an_array_with_too_many_points_is_refused_unread(write, shape, tmp_path, monkeypatch):
    path = write(tmp_path, {"signal": np.zeros(shape, "f4")})
    monkeypatch.setattr(context, "MAX_DATA_POINTS", 1000)
    tracemalloc.start()
    with pytest.raises(ReadError, match="2,000,000 points are more than the limit"):
        load(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (25e6 if path.suffix == ".mat" else 2e6)


@pytest.mark.parametrize("count", [3, 40])
@pytest.mark.parametrize("names", [("s{}/time_s", "s{}/signal"), ("time_s_{}", "signal_{}")])
def test_every_signal_has_its_own_axis(count, names, tmp_path):
    variables = {}
    for n in range(1, count + 1):
        variables |= {names[0].format(n): n * ECHOES, names[1].format(n): n * TRAIN}
    found = load(samples.hdf5(tmp_path, variables))
    assert len(found) == count
    for one in found:
        n = round(abs(one.signal[0] / TRAIN[0]))
        assert_allclose(one.axes[0], n * ECHOES)
        assert str(n) in one.name
