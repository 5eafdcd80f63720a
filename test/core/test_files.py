import errno

import pytest

from amcts_ros.core.files import whole_file, write_whole


def test_a_write_that_fails_leaves_the_old_file_and_names_it(tmp_path):
    path = tmp_path / "route.plan"
    write_whole(path, "öld")
    with pytest.raises(OSError, match=r"No space.*route\.plan"), whole_file(path) as scratch:
        scratch.write_text("ne")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert [file.read_text("utf-8") for file in tmp_path.iterdir()] == ["öld"]


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "real")
    write_whole(tmp_path / "link", b"new")
    assert (tmp_path / "real").read_bytes() == b"new"
