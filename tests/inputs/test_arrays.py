"""Initial conditions from .npy, .npz and .mat files."""

import io

import numpy as np
import pytest
from scipy.io import savemat

from burgersflow.inputs import array_files

X = np.array([0, 0.5, 1, 1.5])
T = np.array([0, 0.1, 0.2])
U = [0.5, -1.25, 2.0, 0.125]
FIELD = np.outer(U, np.exp(-T))  # [point, time]


def npz(**arrays):
    np.savez_compressed(file := io.BytesIO(), **arrays)
    return file.getvalue()


def mat(**arrays):
    savemat(file := io.BytesIO(), arrays, do_compression=True, oned_as="column")
    return file.getvalue()


@pytest.fixture(params=[npz, mat])
def save(request):
    return request.param


@pytest.mark.parametrize(
    ("arrays", "options"),
    [
        ({"u": U}, {}),
        ({"u": U[::-1], "x": X[::-1], "nu": 0.1, "settings": {"solver": "fft"}}, {}),
        ({"arr_0": X, "arr_1": U}, {}),
        ({"x": X, "t": T, "usol": FIELD}, {}),
        ({"t": T, "usol": FIELD.T + 0j, "x": X}, {}),
        ({"tt": T, "uu": FIELD + 1e-12j, "x": X}, {}),
        ({"X": np.meshgrid(X, T)[0], "T": np.meshgrid(X, T)[1], "U": FIELD.T}, {}),
        ({"data": np.column_stack([X, U])}, {}),
        ({"data": np.column_stack([X, X, U])}, {"column": 2, "x_column": 0}),
        ({"grid": X, "u": X, "h": FIELD}, {"column": "h", "x_column": "grid"}),
        ({"a": U, "b": X}, {"column": 0, "x_column": 1}),
    ],
    ids=lambda given: ",".join(given),
)
def test_arrays_are_found(velocity, save, arrays, options):
    assert list(velocity(save(**arrays), **options)) == U


@pytest.mark.parametrize(
    ("arrays", "options", "message"),
    [
        ({"x": X, "u": np.outer(U, U)}, {}, "both axes match x"),
        ({"x": X, "u": FIELD[:3]}, {}, "no axis matches x"),
        ({"x": X, "u": U[:3]}, {}, "no axis matches x"),
        ({"x": X, "u": np.ones((4, 3, 2))}, {}, "it may have two axes"),
        ({"x": X, "u": FIELD * (1 + 0.01j)}, {}, "has an imaginary part"),
        ({"x": X, "y": X, "p": U}, {}, "the arrays are 0 'x', 1 'y', 2 'p'"),
        ({"t": T, "u": FIELD}, {}, "is the array 't' x?"),
        ({"t": T, "u": FIELD}, {"x_column": "none"}, "no x tells its axes apart"),
        ({"x": X, "u": FIELD}, {"column": 1}, "may mean a snapshot"),
        ({"x": X, "u": {"values": U}}, {}, "'u' is no plain array of numbers"),
        ({"x": X, "u": U}, {"column": "v"}, "matches no array"),
        ({"nu": 0.1}, {}, "holds no array of numbers"),
    ],
)
def test_doubtful_arrays_are_refused(velocity, save, arrays, options, message):
    with pytest.raises(ValueError, match=message):
        velocity(save(**arrays), **options)


def test_columns_of_a_npy_table_run_along_x(velocity):
    snapshots = np.column_stack([X, np.ones(4), U])
    assert list(velocity(snapshots, column=2, x_column=0)) == U
    assert list(velocity(snapshots.T, column=2, x_column=0)) == U
    with pytest.raises(ValueError, match="x may run along either axis"):
        velocity(np.add.outer(X, np.arange(6)), column=1, x_column=0)


@pytest.mark.parametrize("count", [4, 100, 128])
def test_a_vector_that_starts_with_its_count_is_refused(velocity, save, count):
    counted = np.append(count, np.cos(np.arange(count)))
    for content in (counted, save(u=counted), save(data=counted[:, None])):
        with pytest.raises(ValueError, match=f"starts with {count}, which may be a count"):
            velocity(content)


def test_a_first_sample_that_equals_the_count_is_kept_where_there_is_no_doubt(velocity, save):
    assert list(velocity(np.array([3, 1, 2, 5]))) == [3, 1, 2, 5]
    assert list(velocity(np.array([4, 1, 2, 5, 4]), endpoint=True)) == [4, 1, 2, 5]
    assert list(velocity(save(x=[*X, 1.75], u=[4, 1, 2, 5, 3]))) == [4, 1, 2, 5]


def test_a_pickle_is_never_loaded(velocity, tmp_path):
    class Touches:
        def __reduce__(self):
            return open, (str(tmp_path / "loaded"), "w")

    with pytest.raises(ValueError, match="no plain array"):
        velocity(npz(x=X, u=np.array([Touches()] * 4)))
    assert not (tmp_path / "loaded").exists()


def test_an_archive_that_expands_too_far_is_refused(velocity, save, monkeypatch):
    monkeypatch.setattr(array_files, "MAX_EXPANDED_BYTES", 1 << 20)
    with pytest.raises(ValueError, match="expands to more than the limit of 1 MB"):
        velocity(save(u=U, a=np.zeros(100_000), b=np.zeros(100_000)))


def test_a_cut_archive_is_refused(velocity, save):
    with pytest.raises(ValueError, match="damaged"):
        velocity(save(x=X, u=U)[:-30])


@pytest.mark.parametrize(("byte", "value"), [(176, 200), (145, 8)], ids=["type", "complex flag"])
def test_a_damaged_matlab_variable_is_refused_before_scipy_crashes_on_it(velocity, byte, value):
    savemat(file := io.BytesIO(), {"u": U, "x": X})
    content = bytearray(file.getvalue())
    content[byte] = value
    with pytest.raises(ValueError, match="is a damaged MATLAB file"):
        velocity(bytes(content))


def test_matlab_7_3_is_refused_with_the_way_out(velocity):
    with pytest.raises(ValueError, match="save it with `-v7`"):
        velocity(b"MATLAB 7.3 MAT-file, Platform: GLNXA64".ljust(512, b"\0") + b"\x89HDF")
