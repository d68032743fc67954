"""Where results lie, relative to the working directory."""

from pathlib import Path

RESULTS = Path("results")
STAGES = RESULTS / "_stages"
STORE = RESULTS / "mlflow.db"
