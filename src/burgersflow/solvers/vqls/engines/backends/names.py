"""The names that `backend` takes. Only that of a fake device loads any of Qiskit."""

import re
from functools import cache, lru_cache
from importlib.util import find_spec
from typing import Any

from burgersflow.solvers import plugins
from burgersflow.values.validation import choose

SIMULATORS = ("auto", "native", "aer")


@cache
def _fake_devices() -> dict[str, Any]:
    """By name, the class of each of IBM's fake devices."""
    if find_spec("qiskit_ibm_runtime") is None:
        raise ValueError("fake devices need qiskit-ibm-runtime; install the extra [devices]")
    from qiskit_ibm_runtime import fake_provider

    classes = vars(fake_provider).values()
    return {each.backend_name: each for each in classes if getattr(each, "backend_name", None)}


@lru_cache(maxsize=2)
def fake_device(name: str) -> Any:
    """The fake device of that name, as a Qiskit backend."""
    return _fake_devices()[name]()


@cache
def why_not_fake_device(name: str, width: int) -> str | None:
    """Why a fake device cannot hold circuits of `width` qubits; None if it can."""
    from burgersflow.solvers.vqls.engines.backends.targets import why_too_small  # loads Qiskit

    return why_too_small(fake_device(name), name, width)


def backend_name(given: Any) -> str:
    """The name that `given` spells: a simulator, a fake device, or a plug-in that loads."""
    if isinstance(given, str) and given.lower().startswith("fake") and not plugins.is_plugin(given):
        return choose("fake device", re.sub("V2$", "", given), _fake_devices())
    try:
        return plugins.name_of("backend", given, SIMULATORS)
    except ValueError as error:
        if isinstance(given, str) and not plugins.is_plugin(given):
            raise ValueError(
                f"{error}; or a device such as fake_guadalupe, or module:function"
            ) from None
        raise
