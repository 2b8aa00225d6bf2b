"""The model behind a result, built again from what a session keeps of it."""

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.instrument.finding import standing_terms
from upen_desktop.nmr.instrument.offset import OFFSET
from upen_desktop.nmr.instrument.rows import gain_terms
from upen_desktop.nmr.instrument.transient import SETTLING
from upen_desktop.nmr.inversion.design import Design, Estimate
from upen_desktop.nmr.inversion.model import Errors, Model
from upen_desktop.nmr.inversion.scaled import ScaledData
from upen_desktop.nmr.preparation.prepared import Prepared
from upen_desktop.nmr.result import Result
from upen_desktop.nmr.settings import Settings


def model_of(result: Result, settings: Settings) -> tuple[Model, Array]:
    """With the result's unknowns. Each term has all the variance that the data leave possible."""
    variances = dict(result.doubts) or {OFFSET: np.inf if result.baseline is not None else 0.0}
    prepared = Prepared(
        result.kernels,
        tuple(axis[:, None] for axis in result.axes),
        result.data,
        result.used,
        result.whitening,
        is_train=SETTLING in variances,
        is_dosy=len(result.axes) == 1,
        row_lengths=result.row_lengths,
    )
    terms = [
        *standing_terms(prepared, variances.get(OFFSET) == np.inf),
        *gain_terms(prepared, result.fit - (result.baseline or 0)),
    ]
    data = ScaledData(prepared, [t for t in terms if t.prior == 1 or variances.get(t.name)])
    scatter = max(
        (result.scatter or max(result.noise, result.white_rms)) / data.scale, data.least_noise
    )
    noise = max(result.noise / data.scale, data.least_noise) if prepared.is_dense else scatter
    found = Estimate(result.amplitude / data.amplitude_scale, result.efficiency)
    design = Design(data, result.grid, noise, settings.efficiency, found)
    spare = result.freedom or design.compression.data.size / 2
    model = Model(design, settings, Errors(noise, scatter, variances, spare))
    growth = result.efficiency / design.efficiency if result.efficiency and design.efficiency else 1
    return model, found.amplitude.ravel() * growth
