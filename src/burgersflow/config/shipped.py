"""Find the Snakefile and the shipped studies, in a checkout or in an installed wheel."""

from pathlib import Path

from burgersflow.storage.identity import PACKAGE
from burgersflow.storage.provenance import CHECKOUT

_HOME = PACKAGE / "_shipped" if (PACKAGE / "_shipped").is_dir() else CHECKOUT
SNAKEFILE = _HOME / "Snakefile"
DEFAULT_PROFILE = _HOME / "profiles" / "default"
SLURM_PROFILE = _HOME / "profiles" / "slurm"


def shipped_studies() -> dict[str, Path]:
    """Return the path of each shipped study, by its name."""
    return {path.stem: path for path in sorted((_HOME / "config").glob("*.yaml"))}


def find_config(given: str) -> Path:
    """Return the file `given`, or else the shipped study of that name."""
    studies = shipped_studies()
    if Path(given).is_file():
        return Path(given)
    if given not in studies:
        raise FileNotFoundError(
            f"{given}: no such file, and no shipped study of that name ({', '.join(studies)})"
        )
    return studies[given]


def profile_in_the_way(folder: Path) -> Path | None:
    """Find a profile in `folder` that Snakemake would use in place of the workflow's own."""
    for candidate in (folder / "default", folder / "profiles" / "default"):
        if candidate.exists():
            return None if candidate.samefile(DEFAULT_PROFILE) else candidate
    return None
