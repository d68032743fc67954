"""Get independent shots from Aer's sampler or a user's, however it is seeded.

A sampler with a fixed integer seed starts from that seed at every call, and some do at every
circuit. All estimates then share their shot noise, and the standard error is wrong.
"""

import copy
import warnings
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.primitives.containers import BitArray
from qiskit_aer.primitives import SamplerV2 as AerSampler

from burgersflow.solvers.vqls.engines.backends.jobs import run_in_jobs
from burgersflow.solvers.vqls.sizing.obstacles import MAX_DENSITY_QUBITS


class DeviceSampler(AerSampler):  # type: ignore[misc]
    """Aer's sampler, with the noise of a fake device."""


_RESEEDABLE = (AerSampler, DeviceSampler, BackendSamplerV2, StatevectorSampler)
"""The classes that `_with_seed` can copy with another seed."""
_SEED_PLACES = (
    "seed",
    "options.seed_simulator",
    "options.run_options.seed_simulator",
    "options.backend_options.seed_simulator",
    "options.simulator.seed_simulator",
    "backend.options.seed_simulator",
    "_backend.options.seed_simulator",  # Aer's sampler does not show its backend
)
"""Where the samplers of Qiskit, Aer and IBM Runtime keep a seed."""
_SEEDS = 2**62
"""Seeds are drawn below this, to fit Aer's signed 64-bit integers."""


def fixed_seed(sampler: Any) -> int | None:
    """The integer that a sampler or its backend is seeded with, if there is one."""
    for place in _SEED_PLACES:
        found = sampler
        for name in place.split("."):
            found = found.get(name) if isinstance(found, Mapping) else getattr(found, name, None)
        if isinstance(found, Integral):
            return int(found)
    return None


def shot_generator(seed: int | None, sampler: Any) -> np.random.Generator:
    """The source of each circuit's seed. It follows the objective's seed and the sampler's.

    This warns of a sampler whose seed is fixed and cannot be replaced.
    """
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
    # Aer's sampler has no setter, and a new one would lose the backend of `from_backend`.
    reseeded = copy.copy(sampler)
    reseeded._seed = seed
    return reseeded


def _active_qubits(circuit: QuantumCircuit) -> int:
    return len({qubit for gate in circuit.data for qubit in gate.qubits})


def _is_wide_product(circuit: QuantumCircuit) -> bool:
    """Whether a circuit has many qubits and entangles none, as a calibration of the readout may."""
    return _active_qubits(circuit) > MAX_DENSITY_QUBITS and not circuit.num_nonlocal_gates()


def sample(
    sampler: Any, work: list[tuple[QuantumCircuit, int]], random: np.random.Generator
) -> list[BitArray]:
    """The outcomes of each circuit with its shots, from as few jobs as is safe.

    If its seed is fixed, each circuit runs alone with a seed from `random`. One seed for each call
    would not do, as Aer gives neighbouring seeds to a call's circuits and to its noisy shots. A
    density matrix has no noisy shots, so a fake device that can hold one needs just one seed.
    """
    if type(sampler) not in _RESEEDABLE or fixed_seed(sampler) is None:
        return run_in_jobs(sampler, work)
    pubs = [(circuit, None, shots) for circuit, shots in work]
    if isinstance(sampler, DeviceSampler) and _is_wide_product(work[0][0]):
        sampler = copy.copy(sampler)
        sampler._options = replace(sampler.options, run_options={"method": "matrix_product_state"})
    is_small = max(_active_qubits(circuit) for circuit, _ in work) <= MAX_DENSITY_QUBITS
    if isinstance(sampler, DeviceSampler) and is_small:
        together = _with_seed(sampler, int(random.integers(_SEEDS)))
        together._options = replace(sampler.options, run_options={"method": "density_matrix"})
        # Aer's sampler starts again from its seed for each different number of shots.
        if len({shots for _, shots in work}) == 1:
            return [result.data.outcome for result in together.run(pubs).result()]
        sampler = together
    results = []
    for pub in pubs:
        reseeded = _with_seed(sampler, int(random.integers(_SEEDS)))
        results.append(reseeded.run([pub]).result()[0].data.outcome)
    return results
