"""Devices by name: IBM's fake ones, and a user's own backend or sampler."""

from functools import lru_cache
from typing import Any

from qiskit.primitives import BackendSamplerV2
from qiskit.providers import BackendV2
from qiskit.transpiler import generate_preset_pass_manager
from qiskit_aer import AerSimulator

from burgersflow.solvers import plugins
from burgersflow.solvers.vqls.engines.backends.jobs import is_ibm
from burgersflow.solvers.vqls.engines.backends.names import fake_device
from burgersflow.solvers.vqls.engines.backends.samplers import AerRunner
from burgersflow.solvers.vqls.engines.backends.targets import why_too_small, working_target

_OPTIMIZATION_LEVEL = 2


def device_of(sampler: Any) -> BackendV2 | None:
    """The backend that a sampler runs on, if it tells."""
    backend = getattr(sampler, "backend", None)
    backend = backend() if callable(backend) else backend  # IBM's Sampler has a method
    return backend if isinstance(backend, BackendV2) else None


def pass_manager_for(backend: BackendV2, name: str, width: int) -> Any:
    """A pass manager that fits circuits of `width` qubits to the working part of a device.

    Raises:
        ValueError: If that part is too small.
    """
    if cause := why_too_small(backend, name, width):
        raise ValueError(cause)
    target = working_target(backend.target)
    return generate_preset_pass_manager(_OPTIMIZATION_LEVEL, backend, target, seed_transpiler=0)


@lru_cache(maxsize=2)
def _fake_sampler(name: str) -> AerRunner:
    """Aer with the noise of a fake device."""
    device = fake_device(name)
    return AerRunner(AerSimulator.from_backend(device), device)


def _sampler_on(backend: BackendV2) -> Any:
    """A sampler for a user's backend. IBM's real devices take jobs only from IBM's Sampler."""
    if is_ibm(backend, "IBMBackend"):
        from qiskit_ibm_runtime import Sampler

        return Sampler(mode=backend)
    return BackendSamplerV2(backend=backend)


def sampler_for(name: str, width: int) -> tuple[Any, Any]:
    """The sampler of a name, and a pass manager for circuits of `width` qubits if it needs one.

    A user's function returns a backend, a V2 sampler, or a sampler and a pass manager.

    Raises:
        ValueError: If it returns anything else, or the device is too small.
    """
    if not plugins.is_plugin(name):
        return _fake_sampler(name), pass_manager_for(fake_device(name), name, width)
    try:
        found = plugins.load(name)()
    except Exception as error:  # it is the user's code
        raise ValueError(f"backend: {name}() raised {type(error).__name__}: {error}") from error
    if isinstance(found, BackendV2):
        return _sampler_on(found), pass_manager_for(found, name, width)
    sampler, pass_manager = found if isinstance(found, tuple) and len(found) == 2 else (found, None)
    if not callable(getattr(sampler, "run", None)):
        raise ValueError(f"backend: {name}() returned {found!r:.80}, not a backend or a V2 sampler")
    if pass_manager is None and (backend := device_of(sampler)) is not None:
        pass_manager = pass_manager_for(backend, name, width)
    return sampler, pass_manager


def default_pass_manager(sampler: Any, width: int) -> Any:
    """The pass manager for a sampler that came without one; None unless it runs on a device."""
    backend = device_of(sampler)
    if backend is None or backend.coupling_map is None:
        return None
    return pass_manager_for(backend, backend.name, width)
