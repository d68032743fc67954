"""Physical qubits and time for a count of T gates, from Microsoft's resource estimator in `qdk`."""

import io
import os
from contextlib import redirect_stdout
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

ERROR_RATE = 1e-3
GATE_NANOSECONDS, MEASUREMENT_NANOSECONDS = 50, 100
"""With the error rate, a superconducting device as in Beverland et al. (arXiv:2211.07629)."""
FAILURE_PROBABILITY = 0.01
"""The probability of a logical fault that is allowed to one run."""
MAX_CODE_DISTANCE = 41
"""The search goes up to this distance, which protects `MAX_T_GATES` on 10,000 logical qubits."""
MAX_T_GATES = 10**15
"""A run of this many takes over 400 years. For a longer one, qdk's count of nanoseconds would
overflow its 64 bits without an error."""
SLOW_DOWNS = (1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 16.0, 24.0, 32.0)
"""A run that is slower by such a factor needs fewer factories."""
ASSUMPTIONS = (
    f"a surface code of distance at most {MAX_CODE_DISTANCE}, with lattice surgery and a logical "
    "error rate of 0.03 (p/0.01)^((d + 1)/2); "
    f"a physical error rate p = {ERROR_RATE:g}, gates of {GATE_NANOSECONDS} ns and measurements of "
    f"{MEASUREMENT_NANOSECONDS} ns; Litinski's or round-based factories of T states; one T gate at "
    "a time, with no time for Clifford gates, measurements within the run or decoding; "
    f"a probability of {FAILURE_PROBABILITY:g} for a fault in a run, which `error` does not include"
)


class Machine(NamedTuple):
    """A surface code with its magic state factories, and the time of one run on it."""

    qubits: int
    seconds: float


def require_qdk() -> None:
    """Refuse, if the optional library is not installed."""
    if find_spec("qdk") is None:
        raise ValueError("physical: this needs qdk; install burgersflow with the extra [physical]")


def machines(logical_qubits: int, t_gates: int) -> list[Machine]:
    """The trade-off between qubits and time: the machines that no other beats in both.

    The one with the fewest qubits is first. There are none if the run has more than `MAX_T_GATES`,
    or if no code distance is large enough.
    """
    require_qdk()
    if t_gates > MAX_T_GATES:
        return []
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
    codes = models.SurfaceCode.q(distance=list(range(3, MAX_CODE_DISTANCE + 1, 2)))
    # qdk's cache would save a fraction of a second, and a damaged one is fatal. It creates the
    # cache's folder even if that is not used, so it is given one that exists.
    factories = models.Litinski19Factory.q() + models.RoundBasedFactory.q(
        code_query=codes, use_cache=False, cache_dir=Path(os.sep)
    )
    slow_downs = [factor for factor in SLOW_DOWNS if factor * t_gates <= MAX_T_GATES]
    # The rotations are among the T gates already, so their price here has no effect.
    layouts = qre.PSSPC.q(num_ts_per_rotation=20) * qre.LatticeSurgery.q(
        slow_down_factor=slow_downs
    )
    with redirect_stdout(io.StringIO()):  # qdk prints advice there if it finds no machine
        options = qre.estimate(
            application, device, codes * factories, layouts, max_error=FAILURE_PROBABILITY
        )
    return sorted(Machine(option.qubits, option.runtime * 1e-9) for option in options)
