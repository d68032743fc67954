import numpy as np
import pytest

from burgersflow import Problem


@pytest.fixture
def velocity(tmp_path):
    """Gives u at t = 0 from a file with this text, these bytes or this array."""

    def read(content, n_x=4, length=2, **options):
        path = tmp_path / "u0.csv"
        if isinstance(content, np.ndarray):
            np.save(path := tmp_path / "u0.npy", content)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Problem(n_x=n_x, length=length, initial={"path": path, **options}).initial_velocity()

    return read
