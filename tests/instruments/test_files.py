import pytest

from instruments.errors import InputError
from instruments.files import write_atomic


def test_writes_into_a_new_folder_and_leaves_nothing_else(tmp_path):
    path = write_atomic(tmp_path / "new" / "a.txt", "50 Ω")
    assert path.read_text(encoding="utf-8") == "50 Ω"
    assert list(path.parent.iterdir()) == [path]


def test_keeps_a_file_that_must_not_be_overwritten(tmp_path):
    path = write_atomic(tmp_path / "a.s2p", "first")
    with pytest.raises(InputError, match="exists already"):
        write_atomic(path, "second", overwrite=False)
    assert path.read_text() == "first"


def test_a_folder_that_is_a_file_gets_a_message(tmp_path):
    (tmp_path / "out").write_text("")
    with pytest.raises(InputError, match="Can't write"):
        write_atomic(tmp_path / "out" / "a.txt", "x")
