from amcts_ros.core import share


def test_a_checkout_serves_its_own_folders(pytestconfig):
    assert share.share_path("msg").resolve() == pytestconfig.rootpath.resolve() / "msg"


def test_an_install_serves_the_copy_inside_the_package(tmp_path, monkeypatch):
    (tmp_path / "_share").mkdir()
    monkeypatch.setattr(share, "_PACKAGE", tmp_path)
    assert share.share_path("config", "a.yaml") == tmp_path / "_share" / "config" / "a.yaml"
