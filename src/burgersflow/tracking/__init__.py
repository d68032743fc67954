"""Publish result files to MLflow. No other package imports mlflow."""

import os

# MLflow reads this when it is imported, and the UI server inherits it.
os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
