"""`snakemake --lint`, without its demand for a conda environment or a container in every rule.

Jobs run in the environment that runs Snakemake, which requirements.lock pins. The linter has no
option to leave out one check. Further arguments go to Snakemake.
"""

import sys

from snakemake.cli import main
from snakemake.linting.rules import RuleLinter

if __name__ == "__main__":
    del RuleLinter.lint_missing_software_definition
    main([*sys.argv[1:], "--lint"])
