"""Physical qubits and time for a count of T gates, from Microsoft's resource estimator in `qdk`."""

import os
from importlib.util import find_spec
from typing import Any, NamedTuple

ERROR_RATE = 1e-3
GATE_NANOSECONDS, MEASUREMENT_NANOSECONDS = 50, 100
"""With the error rate, a superconducting device as in Beverland et al. (arXiv:2211.07629)."""
FAILURE_PROBABILITY = 0.01
"""The chance of a logical fault that is allowed to one run."""


class Machine(NamedTuple):
    """A surface code with its factories of T states, and the time of one run on it."""

    qubits: int
    seconds: float


def require_qdk() -> None:
    """Refuse, if the optional library is not installed."""
    if find_spec("qdk") is None:
        raise ValueError("physical: this needs qdk; install burgersflow with the extra [physical]")


def smallest_machine(logical_qubits: int, t_gates: int) -> Machine | None:
    """The machine with the least qubits times time; None if no code is strong enough."""
    require_qdk()
    os.environ["QDK_PYTHON_TELEMETRY"] = "none"  # or it reports each use over the network
    from qdk import qre, telemetry
    from qdk.qre import instruction_ids, models

    telemetry.TELEMETRY_ENABLED = False  # in case qdk was imported before

    def get_trace(self: Any, parameters: None = None) -> Any:
        trace = qre.Trace(logical_qubits)
        trace.add_block(repetitions=t_gates).add_operation(instruction_ids.T, [0])
        trace.add_block(repetitions=logical_qubits).add_operation(instruction_ids.MEAS_Z, [0])
        return trace

    application = type("Solve", (qre.Application,), {"get_trace": get_trace})()
    device = models.GateBased(
        error_rate=ERROR_RATE,
        gate_time=GATE_NANOSECONDS,
        measurement_time=MEASUREMENT_NANOSECONDS,
    )
    codes = models.SurfaceCode.q() * models.RoundBasedFactory.q()
    options = qre.estimate(application, device, codes, max_error=FAILURE_PROBABILITY)
    machines = [Machine(option.qubits, option.runtime * 1e-9) for option in options]
    return min(machines, key=lambda machine: machine.qubits * machine.seconds, default=None)
