"""The axes that Prospa saves only as a rule, with whatever keys this macro wrote."""

import numpy as np

from upen_desktop.arrays import Array
from upen_desktop.nmr.units import TIME_UNITS
from upen_desktop.readers.assembly import Axis
from upen_desktop.readers.diffusion import Encoding, b_axis
from upen_desktop.readers.evidence.course import Course
from upen_desktop.readers.evidence.weighing import TITLE
from upen_desktop.readers.parameters import Parameters, listed_values, stepped

COUNTS = ("tauSteps", "nrPntsTau", "nrSteps", "nrPntsT1")
_SPACINGS = {
    **dict.fromkeys(("yes", "true", "log", "logarithmic", "exponential"), "logarithmic"),
    **dict.fromkeys(("no", "false", "lin", "linear"), "linear"),
}
_LEAST_B = 1e6  # s/m²: no delay is so large a number


class Steps(Parameters):
    """Each axis is for so many `amplitudes`, which decide what the parameters leave open."""

    @property
    def has_static_gradient(self) -> bool:
        """As the NMR-MOUSE has, where the time τ is stepped instead."""
        return bool(self.text("gradient") and self.text("tauMax"))

    def echo_time(self) -> float:
        """In µs."""
        if given := self.reading.option("time_per_loop"):
            return given * 1e6
        if not self.text("echoTime", "techo"):
            cause = f"{self.origin} has no echoTime. Enter it as the time per loop"
            raise self.reading.question(cause, "time_per_loop")
        return self.positive("echoTime", "techo")

    def echoes(self, count: int) -> Axis:
        self.reading.check_count("echoes", self.optional("nrEchoes"), count)
        return Axis(np.arange(1, count + 1) * self.echo_time(), "us")

    def echo_steps(self, amplitudes: Array) -> Axis:
        """One FID after every so many echoes."""
        count = amplitudes.size
        if count == self.optional("nrEchoes") and not self.text("echoesperstep"):
            return self.echoes(count)
        if listed := self._listed_delays(count):
            return listed
        self._check_count(count)
        step = self.count("echoesperstep") * self.echo_time()
        return Axis(np.arange(1, count + 1) * step, "us")

    def first_trains(self, amplitudes: Array) -> Axis:
        """Of a T2–T2 set. They, too, are whole numbers of echoes."""
        if listed := self._listed_delays(amplitudes.size):
            return listed
        self._check_count(amplitudes.size, "nrEchoSteps")
        lengths = self._by_rule(("minEcho",), ("maxEcho",), amplitudes)
        echo = self.echo_time() / 1000
        return Axis(np.maximum(np.round(lengths / echo), 1) * echo, "ms")

    def delays(self, amplitudes: Array) -> Axis:
        if listed := self._listed_delays(amplitudes.size):
            return listed
        self._check_count(amplitudes.size)
        firsts, lasts = ("minDelay", "minTau", "tauMin"), ("maxDelay", "maxTau", "tauMax", "tMax")
        return Axis(self._by_rule(firsts, lasts, amplitudes), "ms")

    def b_values(self, amplitudes: Array) -> Axis:
        reading, count = self.reading, amplitudes.size
        if self.has_static_gradient:
            return self.b_in_static_gradient(self.delays(amplitudes).values)
        gradients = self._listed("gradients.par", count)
        if gradients is None and not (reading.options.small_delta or reading.options.big_delta):
            b = self._listed("delayTimes.txt", count)  # the standard software lists b there
            if b is not None and b.max() > _LEAST_B:
                return Axis(b, "s/m2")
        if gradients is None:
            gradients = self._gradients_by_rule(amplitudes)
        small, ramp, big = map(self.optional, ("lDelta", "gradRamp", "bDelta"))
        encoding = Encoding(
            small and (small + (ramp or 0)) * 1e-3,
            big and big * 1e-3,
            self.text("nucleus").partition("-")[0] or "1H",
        )
        return b_axis(reading, gradients, encoding)

    def b_in_static_gradient(self, taus: Array) -> Axis:
        """Of a stimulated echo: b = (γGτ)²(Δ + 2τ/3), for τ in ms."""
        turns = 2 * np.pi * self.positive("gradient") * 1e6  # from kHz/mm
        big = self.reading.option("big_delta") or self.positive("DELTA") * 1e-3
        return Axis((turns * taus * 1e-3) ** 2 * (big + 2 * taus * 1e-3 / 3), "s/m2")

    def unit_of(self, times: Array, are_echoes: bool) -> str | None:
        """The unit in which a column agrees with the echo time or with the longest delay."""
        if times.size < 2:
            return None
        witnesses = [
            (float(np.median(np.diff(times))), self.optional("echoTime", "techo"), 1e-6),
            (float(times.max()), self.optional("tMax", "maxDelay", "maxTau"), 1e-3),
        ]
        for value, stated, scale in witnesses[not are_echoes :]:
            for unit, factor in TIME_UNITS.items():
                if stated and 0.2 < value * factor / scale / stated < 5:
                    return unit
        return None

    def _check_count(self, rows: int, *own_keys: str) -> None:
        if self.text(*own_keys, *COUNTS):
            stated = self.count(*own_keys, *COUNTS)
            self.reading.check_list(self.origin, stated, rows)

    def _listed(self, name: str, rows: int) -> Array | None:
        path = self.reading.probe.beside(name)
        if path is None:
            return None
        values = listed_values(self.reading, path.name, self.reading.text(path))
        self.reading.check_list(path.name, values.size, rows)
        return values

    def _listed_delays(self, rows: int) -> Axis | None:
        delays = self._listed("delayTimes.txt", rows)
        return None if delays is None else Axis(delays, self.unit_of(delays, are_echoes=False))

    def _by_rule(self, firsts: tuple[str, ...], lasts: tuple[str, ...], amplitudes: Array) -> Array:
        reading, count = self.reading, amplitudes.size
        first, last = self.number(*firsts), self.number(*lasts)
        spacing = _SPACINGS.get(self.text("logspace", "delaySpacing", "index").lower())
        if spacing is None or reading.options.delay_spacing:
            surprises = {
                way: Course(stepped(reading, first, last, count, way), amplitudes).against_axis
                for way in ("linear", "logarithmic")[: 1 + (min(first, last) > 0)]
            }
            lack = f"{self.origin} does not say how the delays were spaced"
            spacing = reading.decide(
                "delay_spacing", surprises, "{} steps", lambda way: f"{lack}; {way} steps fit best."
            )
        return stepped(reading, first, last, count, spacing)

    def _gradients_by_rule(self, amplitudes: Array) -> Array:
        count = amplitudes.size
        self._check_count(count)
        step, largest = np.arange(count), self.positive("gradMax") * 1e-3
        shares = {
            "linear": step / max(count - 1, 1),
            "square-root": np.sqrt((step + 0.2) / (count - 0.8)),
        }
        # What the key means is known for PGSTE only.
        keyed = {"yes": "square-root", "no": "linear"}.get(self.text("gradSpacing"))
        surprises = {
            name: Course(share**2, amplitudes).against_axis - TITLE * (name == keyed)
            for name, share in shares.items()
        }
        told = "No list of gradients was saved; {} steps were assumed.".format
        return (
            shares[self.reading.decide("gradient_spacing", surprises, "{} steps", told)] * largest
        )
