"""The data and the instrument's columns, in a few hundred orthonormal coordinates per axis."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from upen_desktop.arrays import Array, among
from upen_desktop.nmr.forward import Forward, direction
from upen_desktop.nmr.instrument.term import Term
from upen_desktop.nmr.kinds import FIELD_CYCLING
from upen_desktop.nmr.preparation.prepared import Prepared

_QUIETEST = 1e-7  # of the data's norm: below this, rounding and the grid outweigh any noise


class ScaledData:
    """The points used, whitened, shortened, and scaled to a largest value of 1.

    The last axis is lengthened by what the terms' columns have beyond the kernels' space.
    """

    def __init__(self, prepared: Prepared, terms: Sequence[Term] = ()) -> None:
        self.prepared, self.terms = prepared, terms
        kernels, whitening, used = prepared.kernels, prepared.whitening, prepared.used
        data = among(prepared.data, used)
        points, taps = zip(
            *(whitening.sums(p, used, n) for n, p in enumerate(prepared.points)), strict=True
        )
        self._is_plain = all(mask.all() for mask in used) and all(t is None for t in taps)
        # The paper's test problems keep their own scale, to which its fixed ε belongs.
        self.scale = 1.0 if kernels[0].is_test else float(np.abs(data).max()) or 1.0
        gain = 1.0
        if own := kernels[0].matrix:  # scaled as a decay is: its largest value 1, the total near 1
            gain = 1 / np.abs(own.values).max()
            self.scale = own.likely_total(prepared.times[0], data) / gain or self.scale
        if kernels[0] is FIELD_CYCLING:
            self.scale = float(np.ptp(data)) or self.scale
        self.amplitude_scale = self.scale * gain
        self.forward = Forward.on(kernels, points, gain * direction(kernels, data), taps)
        self._place_columns()
        self.components, self.outside = self.reduced(prepared.data)
        self.size = data.size
        if prepared.row_lengths is not None:
            self.size = sum(used[1][:length].sum() for length in prepared.row_lengths[used[0]])
        self.norm = float(np.linalg.norm(self.components)) or 1.0
        self.least_noise = _QUIETEST * self.norm

    def _place_columns(self) -> None:
        prepared, (*first, last) = self.prepared, self.forward.short_axes
        whitened, used, axis = prepared.whitening.columns, prepared.used, len(first)
        self._echoes = [whitened(term.echoes, used, axis) for term in self.terms]
        inside = np.hstack([np.zeros((last.size, 0)), *map(last.reduce, self._echoes)])
        products = [[a[: len(b)].T @ b[: len(a)] for b in self._echoes] for a in self._echoes]
        gram = np.block(products) if products else np.zeros((0, 0))
        norms = np.sqrt(gram.diagonal()) + 1e-30
        sizes, vectors = np.linalg.eigh((gram - inside.T @ inside) / np.outer(norms, norms))
        sizes, vectors = np.sqrt(sizes[sizes > 1e-12]), vectors[:, sizes > 1e-12]
        self._beyond = vectors / sizes / norms[:, None]  # from the columns' pulls to coordinates
        echoes = np.vstack([inside, (vectors * sizes).T * norms])
        parts = np.split(echoes, np.cumsum([each.shape[1] for each in self._echoes], dtype=int), 1)
        rows = np.hstack([np.atleast_2d(prepared.data)[:, :0], *(t.rows for t in self.terms)])
        echoes = np.hstack([*map(Term.mixed, self.terms, parts), parts[-1]])
        echoes = echoes * prepared.size / self.scale
        self.columns = (
            [first[0].reduce(whitened(rows, used, 0)), echoes] if first else [echoes * rows]
        )

    def reduced(self, values: Array) -> tuple[Array, float]:
        """The components of values on all points, and the sum of squares that these miss."""
        used, (*first, last) = self.prepared.used, self.forward.short_axes
        white = self.prepared.whitening.apply(among(values, used), used).T / self.scale
        inside = last.reduce(white)
        rest = white - last.expand(inside)
        pulls = np.concatenate([rest[:0], *(each.T @ rest[: len(each)] for each in self._echoes)])
        beyond = self._beyond.T @ pulls
        outside = float(np.vdot(rest, rest) - np.vdot(beyond, beyond))
        components = np.concatenate([inside, beyond]).T
        if first:
            whole, components = components, first[0].reduce(components)
            outside += float(np.sum((whole - first[0].expand(components)) ** 2))
        return components, max(outside, 0.0)

    @cached_property
    def everywhere(self) -> Forward:
        """The kernels on all points, used or not, and not whitened."""
        if self._is_plain:
            return self.forward
        return Forward.on(self.prepared.kernels, self.prepared.points, self.forward.gain)
