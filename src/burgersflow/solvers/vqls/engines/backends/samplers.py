"""Get independent shots from Aer's sampler or a user's, however it is seeded.

A sampler with a fixed integer seed starts from that seed at every call, and some do at every
circuit. All estimates then share their shot noise, and the standard error is wrong.
"""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.primitives.containers import BitArray
from qiskit.providers import BackendV2
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2 as AerSampler

from burgersflow.solvers.vqls.engines.backends.jobs import run_in_jobs
from burgersflow.solvers.vqls.sizing.feasibility import MAX_DENSITY_QUBITS

_RESEEDABLE = (AerSampler, BackendSamplerV2, StatevectorSampler)
"""The classes of a user's sampler that `_with_seed` can copy with another seed."""
_SEED_PLACES = (
    "seed",
    "options.seed_simulator",
    "options.run_options.seed_simulator",
    "options.backend_options.seed_simulator",
    "options.simulator.seed_simulator",
    "backend.options.seed_simulator",
)
"""Where the samplers of Qiskit, Aer and IBM Runtime keep a seed."""
_SEEDS = 2**62
"""Seeds are drawn below this, to fit Aer's signed 64-bit integers."""


def _active_qubits(circuit: QuantumCircuit) -> int:
    return len({qubit for gate in circuit.data for qubit in gate.qubits})


@dataclass(frozen=True)
class AerRunner:
    """Runs circuits on a simulator that the package built, with a new seed for each job.

    Attributes:
        simulator: Aer, with its noise model.
        backend: The fake device that the noise is from, if any.
    """

    simulator: AerSimulator
    backend: BackendV2 | None = None

    def _method(self, circuits: list[QuantumCircuit]) -> str | None:
        """Aer's method for circuits on a fake device; None leaves the simulator's own."""
        if self.backend is None:
            return None
        if max(map(_active_qubits, circuits)) <= MAX_DENSITY_QUBITS:
            return "density_matrix"
        # A calibration of the readout may have very many qubits, but entangles none.
        entangles = any(circuit.num_nonlocal_gates() for circuit in circuits)
        return None if entangles else "matrix_product_state"

    def sample(
        self, work: list[tuple[QuantumCircuit, int]], random: np.random.Generator
    ) -> list[BitArray]:
        """The outcomes of each circuit with its shots.

        Aer gives neighbouring seeds to a job's circuits and to their noisy shots, so each circuit
        is a job. A density matrix has no noisy shots, so there one job serves, unless the shots
        differ: Aer's sampler starts again from its seed for each different number of them.
        """
        pubs = [(circuit, None, shots) for circuit, shots in work]
        method = self._method([circuit for circuit, _ in work])
        jobs = [[pub] for pub in pubs]
        if method == "density_matrix":
            if len({shots for _, shots in work}) == 1:
                jobs = [pubs]
            else:
                random.integers(_SEEDS)  # one job's seed is skipped, as seeded results rest on that
        options = {"run_options": {"method": method} if method else {}}
        outcomes = []
        for job in jobs:
            seed = int(random.integers(_SEEDS))
            sampler = AerSampler.from_backend(self.simulator, seed=seed, options=options)
            outcomes += [result.data.outcome for result in sampler.run(job).result()]
        return outcomes


def fixed_seed(sampler: Any) -> int | None:
    """The integer that a sampler or its backend is seeded with, if there is one."""
    for place in _SEED_PLACES:
        found = sampler
        for name in place.split("."):
            found = found.get(name) if isinstance(found, Mapping) else getattr(found, name, None)
        if isinstance(found, Integral):
            return int(found)
    if isinstance(sampler, AerSampler):
        from burgersflow.solvers.vqls.qiskit_patches import aer_backend_seed  # slow to import

        if isinstance(found := aer_backend_seed(sampler), Integral):
            return int(found)
    return None


def shot_generator(seed: int | None, sampler: Any) -> np.random.Generator:
    """The source of each circuit's seed. It follows the objective's seed and the sampler's.

    This warns of a sampler whose seed is fixed and cannot be replaced.
    """
    if isinstance(sampler, AerRunner):  # a fake device is repeatable even without a seed
        return np.random.default_rng([0] if seed is None else [0, seed])
    fixed = fixed_seed(sampler)
    if fixed is None:
        return np.random.default_rng(seed)
    if type(sampler) not in _RESEEDABLE:
        warnings.warn(
            f"this {type(sampler).__name__} has the fixed seed {fixed}. If it starts from that "
            "seed at every call, its shot noise repeats and the standard error is wrong; "
            "leave its seed out",
            RuntimeWarning,
            stacklevel=5,  # the caller of `Objective`
        )
    return np.random.default_rng([fixed % _SEEDS] if seed is None else [fixed % _SEEDS, seed])


def _with_seed(sampler: Any, seed: int) -> Any:
    """A sampler like this one, but for its seed."""
    if type(sampler) is StatevectorSampler:
        return StatevectorSampler(seed=seed)
    if type(sampler) is BackendSamplerV2:
        options = vars(sampler.options) | {"seed_simulator": seed}
        return BackendSamplerV2(backend=sampler.backend, options=options)
    from burgersflow.solvers.vqls.qiskit_patches import reseeded_aer_sampler  # slow to import

    return reseeded_aer_sampler(sampler, seed)


def sample(
    sampler: Any, work: list[tuple[QuantumCircuit, int]], random: np.random.Generator
) -> list[BitArray]:
    """The outcomes of each circuit with its shots, from as few jobs as is safe.

    If the sampler's seed is fixed, each circuit runs alone with a seed from `random`. One seed for
    each call would not do, as Aer gives neighbouring seeds to a call's circuits and noisy shots.
    """
    if isinstance(sampler, AerRunner):
        return sampler.sample(work, random)
    if type(sampler) not in _RESEEDABLE or fixed_seed(sampler) is None:
        return run_in_jobs(sampler, work)
    outcomes = []
    for circuit, shots in work:
        reseeded = _with_seed(sampler, int(random.integers(_SEEDS)))
        outcomes.append(reseeded.run([(circuit, None, shots)]).result()[0].data.outcome)
    return outcomes
