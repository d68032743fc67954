"""Devices by name: IBM's fake ones, and a user's own backend or sampler."""

from functools import lru_cache
from typing import Any

from qiskit.primitives import BackendSamplerV2
from qiskit.providers import BackendV2
from qiskit.transpiler import generate_preset_pass_manager

from burgersflow.solvers import plugins
from burgersflow.solvers.vqls.engines.backends.names import fake_device_class
from burgersflow.solvers.vqls.engines.backends.samplers import DeviceSampler

_OPTIMIZATION_LEVEL = 2


def _pass_manager_for(backend: BackendV2, name: str, width: int) -> Any:
    if backend.num_qubits < width:
        raise ValueError(
            f"backend: {name} has {backend.num_qubits} qubits; the circuits have {width}"
        )
    return generate_preset_pass_manager(_OPTIMIZATION_LEVEL, backend, seed_transpiler=0)


@lru_cache(maxsize=2)
def _fake_device(name: str) -> tuple[BackendV2, Any]:
    """The device, and Aer's sampler with its noise."""
    backend = fake_device_class(name)()
    return backend, DeviceSampler.from_backend(backend, seed=0)


def sampler_for(name: str, width: int) -> tuple[Any, Any]:
    """The sampler of a name, and a pass manager for circuits of `width` qubits if it needs one.

    A user's function returns a backend, a V2 sampler, or a sampler and a pass manager.

    Raises:
        ValueError: If it returns anything else, or the device is too small.
    """
    if not plugins.is_plugin(name):
        backend, sampler = _fake_device(name)
        return sampler, _pass_manager_for(backend, name, width)
    try:
        found = plugins.load(name)()
    except Exception as error:  # it is the user's code
        raise ValueError(f"backend: {name}() raised {type(error).__name__}: {error}") from error
    if isinstance(found, BackendV2):
        return BackendSamplerV2(backend=found), _pass_manager_for(found, name, width)
    sampler, pass_manager = found if isinstance(found, tuple) and len(found) == 2 else (found, None)
    if not callable(getattr(sampler, "run", None)):
        raise ValueError(f"backend: {name}() returned {found!r:.80}, not a backend or a V2 sampler")
    backend = getattr(sampler, "backend", None)
    backend = backend() if callable(backend) else backend  # IBM's sampler has a method
    if pass_manager is None and isinstance(backend, BackendV2):
        pass_manager = _pass_manager_for(backend, name, width)
    return sampler, pass_manager
