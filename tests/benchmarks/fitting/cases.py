"""A simulated measurement as the descent meets it, after the program's own first fit."""

from dataclasses import dataclass, replace

import numpy as np

from upen_desktop.nmr.grids import grid_values
from upen_desktop.nmr.inversion import automatic
from upen_desktop.nmr.inversion.corrections import Corrections
from upen_desktop.nmr.inversion.design import EFFICIENCY
from upen_desktop.nmr.inversion.first_fit import FirstFit
from upen_desktop.nmr.inversion.model import Errors
from upen_desktop.nmr.preparation.prepare import prepare
from upen_desktop.solver.compression import along_axes
from upen_desktop.solver.differences import differences_on
from upen_desktop.solver.upen import Problem

RESOLUTION = {1: 0.04, 2: 0.05}  # decades, at which an answer is compared with the truth


@dataclass
class Case:
    problem: Problem
    steps: tuple[float, ...]
    errors: Errors
    relative_noise: float
    guess: np.ndarray
    seen: np.ndarray  # the true amplitudes on the grid, at the resolution
    moments: np.ndarray  # the true total, and the mean place along each axis in decades
    growth: tuple[float, np.ndarray]  # c₀ and g: a fitted β adds c₀ + g·u to the total


def case_of(measurement, settings):
    raw, found = prepare(measurement, settings)
    first = FirstFit(raw.corrected(found), settings, lambda: False)
    model = Corrections(raw, found, first, settings).model(grid_values(measurement, settings))
    design, truth, size = model.design, measurement.truth, model.problem.lower.size
    amplitude = truth.amplitude / model.data.scale
    bells, means = [], []
    for axis, (fine, grid) in enumerate(zip(truth.grid, design.grid, strict=True)):
        distances = np.log10(grid[:, None] / fine) / RESOLUTION[len(design.grid)]
        height = design.steps[axis] / RESOLUTION[len(design.grid)] / np.sqrt(2 * np.pi)
        bells.append(height * np.exp(-np.minimum(distances**2 / 2, 100)))
        means.append(
            np.moveaxis(truth.amplitude, axis, -1).reshape(-1, fine.size).sum(0)
            @ np.log10(fine / grid[0])
        )
    growth = 0.0, np.zeros(size)
    if design.fits_efficiency and len(design.grid) == 1:
        added = [
            model.explained(u)[0][EFFICIENCY][0]
            for u in np.eye(size + 1, size, -1)[np.r_[0, 1 : size + 1 : 4, size]]
        ]
        growth = (
            added[0],
            np.interp(np.arange(size), np.r_[0:size:4, size - 1], added[1:]) - added[0],
        )
    noise = model.errors.scatter / model.data.norm / automatic.TYPICAL_NOISE[len(design.grid)]
    grid = differences_on(design.shape, "zero", None)  # one for all: the steps are equal
    return Case(
        replace(model.problem, differences=grid),
        design.steps,
        model.errors,
        float(np.clip(noise, *automatic.NOISE_RANGE)),
        model.first_guess(),
        along_axes(bells, amplitude),
        np.array([amplitude.sum(), *means]),
        growth,
    )
