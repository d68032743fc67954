import pytest

from burgersflow.storage.files import atomic, read_json


def test_a_failed_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "runs.csv"
    path.write_text("old")

    def interrupted():
        with atomic(path) as scratch:
            scratch.write_text("half")
            raise OSError("disk full")

    with pytest.raises(OSError, match="disk full"):
        interrupted()
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("runs.csv", "old")]


def test_a_file_of_another_format_is_refused(tmp_path):
    (tmp_path / "summary.json").write_text('{"format_version": 99}')
    with pytest.raises(ValueError, match="format 99"):
        read_json(tmp_path / "summary.json")
