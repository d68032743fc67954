"""The choices that a resource count depends on."""

from typing import Annotated, Literal, get_args

from burgersflow.model.validation import Value, one_of

Work = Literal["clean", "dirty"]


class ResourceSettings(Value):
    """How circuits are lowered to Clifford+T."""

    work: Annotated[Work, one_of("kind of work qubit", get_args(Work))] = "clean"
    """Whether work qubits start in |0> (clean) or in any state (dirty). Both are restored."""
