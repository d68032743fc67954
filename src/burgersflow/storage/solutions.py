"""Solutions on disk: the table velocity.csv, and a run's fields as NetCDF."""

from pathlib import Path
from typing import TYPE_CHECKING

from burgersflow.inputs.respelling import in_latin
from burgersflow.model.coordinates import Coordinates
from burgersflow.storage.files import atomic

if TYPE_CHECKING:
    import pandas as pd

NETCDF = "solution.nc"


def read_solutions(path: Path) -> "pd.DataFrame":
    """A table that `Coordinates.table` made. A field may have any name, even `NA`."""
    import pandas as pd

    return pd.read_csv(path, dtype={"field": str}, keep_default_na=False, na_values=[""])


def write_netcdf(folder: Path, table: "pd.DataFrame", column: str) -> None:
    """Write one solution of such a table as NetCDF 3, if it has several fields or axes."""
    from scipy.io import netcdf_file

    coordinates = Coordinates.of_table(table)
    if len(coordinates.fields) == len(coordinates.axes) == 1:
        return
    dimensions = {"t": coordinates.t, **coordinates.axes}
    with atomic(folder / NETCDF) as scratch, netcdf_file(scratch, "w", version=2) as file:
        for name, points in dimensions.items():
            file.createDimension(name, len(points))
            file.createVariable(name, "d", [name])[:] = points
        for name, values in coordinates.by_field(table[column].to_numpy()).items():
            # Readers of NetCDF 3 disagree on the encoding of a name that is not ASCII.
            file.createVariable(in_latin(name), "d", list(dimensions))[:] = values
