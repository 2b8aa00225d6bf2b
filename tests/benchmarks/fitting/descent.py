"""The automatic profile's descent again, in PyTorch, so that its error has a gradient.

The inner problems are solved by the program's own solver.
"""

from copy import copy
from dataclasses import replace

import numpy as np
import torch
from torch.nn import functional

from tests.benchmarks.fitting.cases import RESOLUTION
from upen_desktop.nmr.inversion import automatic, network
from upen_desktop.solver.differences import DIRECTIONS
from upen_desktop.solver.faces import face_maker
from upen_desktop.solver.newton import inexact_newton, projected_newton

POWERS = (
    "noise_power",
    "error_power",
    "power",
)  # the other constants are fitted by their logarithm


class Solve(torch.autograd.Function):
    """u for weights on each squared difference. With v = H⁻¹g, the gradient is −(Dv)(Du)."""

    @staticmethod
    def forward(context, weights, cases, starts):
        context.solved, context.shape = [], weights.shape
        for case, own, start in zip(cases, weights.numpy(), starts, strict=True):
            grid = case.problem.differences
            penalty = grid.curvatures.gram(own[:-1].ravel()) + grid.level.gram(own[-1].ravel())
            # A copy, so that the case does not keep what the solver caches.
            misfit = replace(case.problem.misfit, operator=copy(case.problem.misfit.operator))
            quadratic = replace(case.problem, misfit=misfit).penalized(penalty)
            solver = projected_newton if own.ndim == 2 else inexact_newton
            context.solved.append((grid, quadratic, solver(quadratic, start.ravel()).unknowns))
        return torch.tensor(np.array([u for *_, u in context.solved])).reshape(weights[:, 0].shape)

    @staticmethod
    def backward(context, gradients):
        found = []
        for (grid, quadratic, u), gradient in zip(context.solved, gradients.numpy(), strict=True):
            free, v = np.flatnonzero(u > 0), np.zeros(u.size)
            if free.size:
                face = face_maker(quadratic)(free)
                face.factorize()
                v[free] = face.solve(0 * quadratic.misfit.data, gradient.ravel()[free])
            found.append(np.append(-grid.curvatures.apply(v) * grid.curvatures.apply(u), -v * u))
        return torch.tensor(np.array(found)).reshape(context.shape), None, None


class Network(torch.nn.Module):
    def __init__(self, features=11, channels=32):
        super().__init__()
        sizes = [features] + [channels] * (len(network.DILATIONS) - 1)
        scales = torch.tensor([1, 1, 1, 0.0]).repeat_interleave(channels)
        self.taps = torch.nn.ParameterList(
            torch.randn(n, 4 * channels) * scales / (3 * n) ** 0.5 for n in sizes
        )
        self.biases = torch.nn.ParameterList(torch.zeros(channels) for _ in sizes)
        self.out = torch.nn.Linear(channels, 2)
        torch.nn.init.zeros_(self.out.weight)
        torch.nn.init.zeros_(self.out.bias)

    def forward(self, values, mask):
        for layer, gap in enumerate(network.DILATIONS):
            before, own, after, whole = (values @ self.taps[layer]).chunk(4, dim=2)
            sums = own + self.biases[layer] + whole.sum(1, True) / mask.sum(1, True)
            sums = (
                sums
                + functional.pad(before, (0, 0, gap, -gap))
                + functional.pad(after, (0, 0, -gap, gap))
            )
            active = ((sums + torch.sqrt(sums * sums + 1)) / 2 - 0.5) * mask
            values = values + active if layer else active
        return network.LARGEST_FACTOR * torch.tanh(self.out(values) / network.LARGEST_FACTOR)

    def _named(self):
        found = {f"taps_{n}": each for n, each in enumerate(self.taps)}
        found |= {f"bias_{n}": each for n, each in enumerate(self.biases)}
        return found | {"taps_out": self.out.weight.T, "bias_out": self.out.bias}

    def arrays(self):
        return {
            name: each.detach().numpy().astype(np.float16) for name, each in self._named().items()
        }

    @torch.no_grad()
    def restore(self, arrays):
        for name, each in self._named().items():
            each.copy_(torch.tensor(arrays[name]))


class Descent:
    """Of cases whose grids have one shape. Arrays are [case, penalty or feature, *grid]."""

    def __init__(self, cases, constants, proposer=None):
        self.cases, self.c, self.proposer = cases, constants, proposer
        self.shape = cases[0].seen.shape
        self.axes = tuple(range(1, 2 + len(self.shape)))
        self.area = self.each(np.prod(case.steps) for case in cases)
        self.step = self.area ** (1 / len(self.shape))
        self.directions = DIRECTIONS[len(self.shape)]
        self.window = self.bells(constants["window"])
        self.shares = self.per_penalty(constants["share"], constants["level_share"])
        noise = self.each(case.relative_noise for case in cases) ** constants["noise_power"]
        excess = self.each(case.errors.scatter / case.errors.noise for case in cases)
        excess = excess.clamp(max=automatic.LARGEST_EXCESS[len(self.shape)]) ** (
            2 * constants["error_power"]
        )
        self.balance = automatic.BALANCE[len(self.shape)] * self.area * noise
        spare = self.each(case.errors.spare for case in cases)
        self.expected = spare * self.each(case.errors.scatter for case in cases) ** 2 * excess
        self.gamma = spare / self.balance * (1 + automatic.STEADYING)
        self.units = self.per_penalty(self.area * self.step**2, self.area) ** 2
        self.floors = (
            self.per_penalty(constants["floor"], constants["level_floor"]) ** 2 * self.units
        )

    def each(self, values):
        return torch.tensor(list(values), dtype=torch.float64).reshape(-1, *[1] * len(self.axes))

    def per_penalty(self, curvature, level):
        ones = torch.ones_like(self.area)
        return torch.cat([curvature * ones] * len(self.directions) + [level * ones], 1)

    def bells(self, width):
        found = []
        for count in self.shape:
            index = torch.arange(count)
            scaled = (
                index
                * self.step.reshape(-1, 1)
                / (width * torch.ones_like(self.step)).reshape(-1, 1)
            )
            bell = torch.exp(-(scaled**2 / 2).clamp(max=100))
            found.append((bell / (2 * bell.sum(1, True) - 1))[:, (index[:, None] - index).abs()])
        return found

    @staticmethod
    def mean(values, bells):
        if len(bells) == 1:
            return values @ bells[0]
        return bells[0][:, None] @ values @ bells[1][:, None]

    def shifted(self, u, direction, sign):
        pads = [end * sign * by for by in reversed(direction) for end in (-1, 1)]
        return functional.pad(u, pads)

    def curvatures(self, u):
        around = (self.shifted(u, d, 1) + self.shifted(u, d, -1) for d in self.directions)
        return torch.cat(
            [(a - 2 * u) / sum(map(abs, d)) for a, d in zip(around, self.directions, strict=True)],
            1,
        )

    def slopes(self, u):
        axes = self.directions[: len(self.shape)]
        return torch.cat([(self.shifted(u, d, 1) - self.shifted(u, d, -1)) / 2 for d in axes], 1)

    def filtered(self, u, psi, *_):
        c, own = self.c, self.curvatures(u) ** 2
        shared = c["across"] * own.mean(1, True) + c["level"] * (self.step**2 * u) ** 2
        shared = shared + c["slope"] * self.step**2 * (self.slopes(u) ** 2).sum(1, True)
        typical = automatic.TYPICAL_CURVATURE**2 * self.units[:, :1]
        ratio = self.mean(own + shared, self.bells(c["wider_window"])) / typical + 1e-12
        return torch.cat(
            [c["scale"] * typical * ratio ** c["power"] + self.floors[:, :-1], psi[:, -1:]], 1
        )

    def learned(self, u, psi, unit, weights, pull):
        if not hasattr(self, "gather"):
            pairs = [network.lattice(self.shape[0], case.steps[0]) for case in self.cases]
            pad = torch.nn.utils.rnn.pad_sequence
            self.gather = pad([torch.tensor(gather).float() for gather, _ in pairs], True)
            self.spread = pad([torch.tensor(spread.T).float() for _, spread in pairs], True)
            columns = [copy(case.problem.misfit.operator).columns for case in self.cases]
            self.norms = torch.tensor(np.array([np.sum(each**2, 1) for each in columns]))[:, None]
            resolved = [
                network.resolved(each, case.steps[0], case.errors.scatter)
                for each, case in zip(columns, self.cases, strict=True)
            ]
            self.resolved = torch.tensor(np.array(resolved))[:, None]
        density, variance = u / self.step, unit / self.balance
        features = torch.cat([
            torch.asinh(density),
            torch.asinh(30 * density) / 3,
            torch.asinh(self.slopes(density) / self.step) / 3,
            torch.asinh(self.curvatures(density) / (3 * self.step**2)) / 4,
            torch.asinh(pull / variance / 10) / 2,
            torch.log1p(self.norms / variance) / 8 - 1.5,
            self.resolved,
            torch.log(psi / self.units) / 6,
            torch.log(weights * self.units / (self.shares * unit)) / 6,
        ], 1)  # fmt: skip
        mask = (self.gather.sum(2, True) > 0).float()
        logs = self.proposer(self.gather @ features.float().mT, mask)
        return psi / torch.exp(logs.mT @ self.spread).double()

    def iterates(self, method, count):
        unit = (1 + automatic.STEADYING) * self.expected / self.gamma
        start = self.per_penalty(self.c["start"], self.c["level_start"]) ** 2 * self.units
        weights = (self.shares * unit / start).expand(-1, -1, *self.shape)
        known = [case.guess for case in self.cases]
        for left in reversed(range(count)):
            u = Solve.apply(self.mean(weights, self.window), self.cases, known)[:, None]
            yield u
            if not left:
                return
            known = u.detach().numpy().reshape(len(u), -1)
            misfits = [case.problem.misfit for case in self.cases]
            rests = [
                m.data - m.operator.apply(each) for m, each in zip(misfits, known, strict=True)
            ]
            phi = self.each(rest @ rest for rest in rests) + automatic.STEADYING * self.expected
            psi = self.mean(torch.cat([self.curvatures(u), u], 1) ** 2, self.window) + self.floors
            unit = phi / self.gamma
            balanced = self.shares * unit / psi
            if method == "upenmm":
                weights = balanced
                continue
            pull = torch.tensor(
                np.array([m.operator.adjoint(r) for m, r in zip(misfits, rests, strict=True)])
            )
            rule = self.learned if method == "learned" else self.filtered
            proposed = self.shares * unit / rule(u, psi, unit, weights, pull[:, None])
            share = 1 if method == "upen" else self.accepted(proposed, balanced, weights, phi, psi)
            weights = share * proposed + (1 - share) * balanced

    @torch.no_grad()
    def accepted(self, proposed, balanced, weights, phi, psi):
        """Algorithm 2."""

        def surrogate(each):
            count = (self.shares * torch.ones_like(each)).sum(self.axes, True)
            logs = (self.shares * each.log()).sum(self.axes, True)
            return (self.gamma + count) * torch.log(phi + (each * psi).sum(self.axes, True)) - logs

        share, before = torch.ones_like(phi), surrogate(weights)
        for _ in range(60):
            fails = surrogate(share * proposed + (1 - share) * balanced) > before
            if not fails.any():
                break
            share = torch.where(fails, 0.9 * share, share)
        return share

    def loss(self, u):
        """The shape's error above all; then that of total and log-mean, and false ripples."""
        seen = torch.tensor(np.array([case.seen for case in self.cases]))[:, None]
        slopes = torch.tensor(np.array([case.growth[1] for case in self.cases])).reshape(u.shape)
        added = self.each(case.growth[0] for case in self.cases) + (slopes * u).sum(self.axes, True)
        u = u * (1 + added / (u.sum(self.axes, True) + 1e-9)).clamp(0.3, 3)
        width = (RESOLUTION[len(self.shape)] ** 2 + self.step**2 / 6).sqrt()
        ours, total = self.mean(u, self.bells(width)), u.sum(self.axes, True) + 1e-9
        error = ((ours - seen).square().sum(self.axes) / seen.square().sum(self.axes)).sqrt()
        true = torch.tensor(np.array([case.moments for case in self.cases]))
        misses = torch.log(total.flatten() / true[:, 0]) ** 2
        for axis, index in enumerate(np.indices(self.shape)):
            mean = (u * torch.tensor(index) * self.step / total).sum(self.axes)
            misses = misses + (np.log(10) * (mean - true[:, 1 + axis])) ** 2
        ripple = [
            self.slopes(each).abs().sum(self.axes) / seen.abs().amax(self.axes)
            for each in (ours, seen)
        ]
        excess = functional.relu(ripple[0] / ripple[1] - 1).clamp(max=1)
        return torch.log(error + 0.01) + 0.25 * torch.log(
            misses.sqrt() + 0.01
        ) + 0.5 * excess, error
