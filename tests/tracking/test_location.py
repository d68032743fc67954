import pytest

from burgersflow.tracking.location import public, redact, unusable_reason


@pytest.mark.parametrize(
    ("uri", "shown", "quoted"),
    [
        ("https://ada:p%40ss@host:5000/x", "https://host:5000/x", "p@ss or p%40ss"),
        ("postgresql+psycopg2://ada:a/b@c?@host/db", "postgresql+psycopg2://host/db", "a/b@c?"),
        ("http://t0ken@host", "http://host", "t0ken"),
        ("postgresql://host/db?password=hunter2&sslmode=on", "postgresql://host/db", "hunter2"),
    ],
)
def test_credentials_are_never_shown(uri, shown, quoted):
    assert public(uri) == shown
    hidden = redact(f"cannot reach {uri}: {quoted}", uri)
    assert hidden.replace(" or ***", "") == f"cannot reach {shown}: ***"


def test_a_path_is_no_password():
    assert public("sqlite:////home/a@b/mlflow.db") == "sqlite:////home/a@b/mlflow.db"


@pytest.mark.parametrize(
    "uri", ["sqlite:///databricks", "https://databricks.example", "databricks2"]
)
def test_only_the_databricks_schemes_are_unusable(uri):
    assert unusable_reason(uri) is None
    assert "not supported" in unusable_reason(" Databricks-UC://profile")
