import numpy as np
import pytest
from scipy import ndimage

from upen_desktop import Measurement, Settings, invert, load
from upen_desktop.bundled import bundled
from upen_desktop.validation.errors import relative_errors
from upen_desktop.validation.examples import EXAMPLES
from upen_desktop.validation.problems import line_problem
from upen_desktop.validation.tables import format_tables, validate


def test_the_papers_six_errors_on_t1_lie_within_a_quarter_of_our_medians():
    rows = validate(problems=("T1",), deltas=(0.01,))
    printed = [row for row in rows if row.paper_error]
    assert len(printed) == 6
    for row in printed:
        assert row.paper_error == pytest.approx(row.median_error, rel=0.25), row.method
    assert "0.066" in format_tables(rows)


def test_the_blur_is_a_gaussian_of_width_five_and_the_noise_has_its_norm():
    problem = line_problem("T2", delta=0.1)
    clean = ndimage.gaussian_filter1d(problem.truth.amplitude, 5, mode="constant", truncate=10)
    assert np.linalg.norm(problem.signal - clean) == pytest.approx(0.1 * np.linalg.norm(clean))


@pytest.mark.parametrize(
    "example",
    [each for each in EXAMPLES if not each.title.startswith(("Mixture", "Meat"))],
    ids=lambda example: example.title,
)
def test_every_example_says_it_is_simulated_and_comes_near_its_truth(example):
    measurement = example.make()
    result = invert(measurement, example.settings.changed(max_iterations=20))
    assert "simulated" in measurement.name
    assert relative_errors(result, measurement.truth)[-1] < 0.3
    # Of few points, the fit takes up a good part of the noise.
    assert 0.7 < result.history[-1].residual_norm / measurement.truth.noise_norm < 1.2


@pytest.mark.parametrize(("profile", "limit"), [("published", 0.122), ("automatic", 0.08)])
def test_the_authors_map_at_the_papers_size(real_data, profile, limit):
    folder = real_data / "upen2dtool/reference"
    truth = np.loadtxt(folder / "True_2Dmap.dat")
    truth = ndimage.zoom(truth, 80 / len(truth), order=1)
    truth /= truth.sum()
    axes = [np.loadtxt(folder / f"Tau_Axis{name}.dat") / 1e3 for name in "YX"]
    grid = [(axis[0] / 4, axis[-1] * 4, 80) for axis in axes]
    rows, columns = (
        np.exp(-axis[:, None] / np.geomspace(*ends)) for axis, ends in zip(axes, grid, strict=True)
    )
    noise = np.random.default_rng(0).standard_normal((128, 2048))
    signal = (1 - 2 * rows) @ truth @ columns.T + 0.01 * noise / np.linalg.norm(noise)
    result = invert(Measurement("map", "t1-t2", axes, signal), Settings(grid=grid, profile=profile))
    assert result.converged
    assert np.linalg.norm(result.amplitude - truth) / np.linalg.norm(truth) <= limit


def test_the_example_file_gives_what_its_comment_says():
    result = invert(load(bundled("resources", "examples", "sandstone.csv"))[0])
    assert result.log_mean[0] == pytest.approx(0.006**0.3 * 0.12**0.7, rel=0.05)
