"""Initial fields on a grid: from NetCDF, HDF5, xarray and NumPy's files."""

import re
import sys

import numpy as np
import pytest

from burgersflow import Problem

xr = pytest.importorskip("xarray")
h5py = pytest.importorskip("h5py")
pytestmark = pytest.mark.filterwarnings("ignore:.*does not fit the period")

X, Y = np.arange(4) / 2, 1 + np.arange(4.0)
U = X[:, None] + 10 * Y
"""u = x + 10 y, on a square grid, where only names can tell that an array is transposed."""
GRID = {"equation": "heat", "length": 2, "n_y": 4, "y_min": 1, "dy": 1}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def start(initial, **keys):
    return Problem(initial=initial, **GRID | keys).initial_velocity()


def labelled():
    """The field with y first and falling, and a single time."""
    coordinates = {"time": [0.0], "y": Y[::-1], "x": X.astype("f4")}
    return xr.DataArray(U.T[None, ::-1], coordinates, name="temperature")


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_dimensions_are_matched_by_name_and_the_values_are_kept(engine, tmp_path):
    labelled().to_dataset().assign(other=0 * labelled()).to_netcdf("a.nc", engine=engine)
    with pytest.raises(ValueError, match=r"set `variable` to .*temperature"):
        start({"path": "a.nc"})
    problem = Problem(initial={"path": "a.nc", "variable": "temperature"}, **GRID)
    (tmp_path / "a.nc").unlink()
    stored = Problem(**problem.model_dump(mode="json"))
    assert stored == problem
    np.testing.assert_array_equal(stored.initial_velocity(), U)


def test_a_data_array_on_one_to_three_axes():
    np.testing.assert_array_equal(start(labelled()), U)
    np.testing.assert_array_equal(start(labelled(), n_z=2), np.stack([U, U], axis=2))
    np.testing.assert_array_equal(
        Problem(initial=labelled().sel(y=1), dx=0.5).initial.values, U[:, 0]
    )
    cube = np.arange(32.0).reshape(4, 4, 2)
    array = xr.DataArray(cube, dims=("x", "y", "z")).transpose("z", "x", "y")
    np.testing.assert_array_equal(start(array, n_z=2), cube)


def test_each_field_of_a_system_takes_the_variable_of_its_name(tmp_path):
    dataset = xr.Dataset({"u": ("x", 0 * X), "h": ("x", 1 + X), "b": ("x", X)}, {"x": X})
    dataset.to_netcdf("w.nc", engine="h5netcdf")
    (tmp_path / "w.csv").write_text("x,u,h\n" + "".join(f"{x},0,{1 + x}\n" for x in X))
    for initial in (dataset, {"path": "w.nc"}, {"h": {"path": "w.csv"}, "u": 0}):
        problem = Problem(equation="shallow-water", initial=initial, length=2)
        np.testing.assert_array_equal(problem.initial_velocity(), [1 + X, 0 * X])


def test_an_array_without_a_name_serves_one_field_and_not_all():
    np.save("u.npy", U)
    found = start({"u": 0, "v": {"path": "u.npy"}}, equation="burgers-2d")
    np.testing.assert_array_equal(found, [0 * U, U])
    with pytest.raises(ValueError, match=r"for v, u\.npy"):
        start({"path": "u.npy"}, equation="burgers-2d")


def test_a_variable_along_x_is_resampled_like_any_file():
    xr.Dataset({"q": ("s", [1.0, 3.0])}, {"s": [0.0, 2.0]}).to_netcdf("a.nc", engine="scipy")
    problem = Problem(initial={"path": "a.nc", "x_column": "s"}, length=4)
    assert problem.initial_velocity().tolist() == [1, 2, 3, 2]


def test_arrays_without_names_are_in_the_order_x_y_unless_mesh_grids_tell():
    np.save("u.npy", U)
    np.savez("vectors.npz", x=X, y=Y, u=U, nu=0.1)
    np.savez("mesh.npz", **dict(zip("XY", np.meshgrid(X, Y), strict=True)), u=U.T)
    with h5py.File("plain.h5", "w") as file:
        file["run/x"], file["run/y"], file["run/u"] = X, Y, U
    for path in ("u.npy", "vectors.npz", "mesh.npz"):
        np.testing.assert_array_equal(start({"path": path}), U)
    np.testing.assert_array_equal(start({"path": "plain.h5", "variable": "run/u"}), U)
    for initial in ({"path": "vectors.npz"}, {"path": "plain.h5", "variable": "run/u"}):
        with pytest.raises(ValueError, match="set `y_min: 1` and `dy: 1`"):
            start(initial, y_min=0)
    with pytest.raises(ValueError, match=re.escape("(4, 4), but (n_x, n_y) is (4, 8)")):
        start({"path": "u.npy"}, n_y=8)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda a: a.where(a.x > 0), "missing or not finite at 4 of its points"),
        (lambda a: a.where(a.x > 0, 9.969209968386869e36), "missing or not finite"),
        (lambda a: a.assign_coords(x=X + 0.25), "set `x_min: 0.25` and `dx: 0.5`"),
        (lambda a: a.assign_coords(x=X**2), "not evenly spaced"),
        (lambda a: a.isel(x=[0, 1, 2, 3, 0]), "has 5 points along x, but n_x is 4"),
        (lambda a: a.isel(time=[0, 0]), "dimensions (time, y, x)"),
        (lambda a: a.rename(y="lat"), "dimensions (lat, x)"),
        (lambda a: a.rename(y="z"), "`n_z` adds that axis"),
        (lambda a: a * 1j, "expected real numbers"),
    ],
)
def test_what_does_not_fit_the_grid_is_refused(change, cause):
    with pytest.raises(ValueError, match=f"^initial: .*{re.escape(cause)}"):
        start(change(labelled()))


def test_a_fill_value_a_damaged_file_and_a_missing_extra_are_named(tmp_path, monkeypatch):
    gaps = labelled().where(labelled() > 10)
    gaps.to_netcdf("a.nc", engine="h5netcdf", encoding={"temperature": {"_FillValue": -99.0}})
    with pytest.raises(ValueError, match=r"a\.nc: 'temperature' is missing"):
        start({"path": "a.nc"})
    (tmp_path / "cut.nc").write_bytes((tmp_path / "a.nc").read_bytes()[:300])
    with pytest.raises(ValueError, match="cannot be opened"):
        start({"path": "cut.nc"})
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(ValueError, match=re.escape("burgersflow[netcdf]")):
        start({"path": "a.nc"})
