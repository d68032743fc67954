"""A run's final state on disk, from which observables can be read later."""

from pathlib import Path

import numpy as np

from burgersflow.storage.files import atomic
from burgersflow.values.arrays import Amplitudes

STATE = "state.npy"


def write_state(folder: Path, state: Amplitudes) -> None:
    """Write the amplitudes; as real numbers, if they are."""
    with atomic(folder / STATE) as scratch:
        np.save(scratch, state if state.imag.any() else state.real)


def read_state(folder: Path) -> Amplitudes:
    return np.asarray(np.load(folder / STATE), complex)
