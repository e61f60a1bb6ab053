import os
import stat
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from casework.embedded import home
from casework.embedded.home import StartupError


def test_a_relative_home_is_made_absolute(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CASEWORK_HOME", "data")

    assert home.locate() == tmp_path / "data"


def test_an_empty_variable_means_the_users_data_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("CASEWORK_HOME", "")
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))

    assert home.locate() == tmp_path / "casework"


def test_commands_that_start_together_agree_on_one_private_key(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        keys = set(pool.map(home.secret_key, [tmp_path / "home"] * 8))

    assert keys == {home.secret_key(tmp_path / "home")} != {home.secret_key(tmp_path / "other")}
    modes = [stat.S_IMODE((tmp_path / name).stat().st_mode) for name in ("home", "home/keys", "home/keys/secret-key")]
    assert modes == [0o700, 0o700, 0o600]


def test_a_home_that_is_a_file_is_refused(tmp_path):
    (tmp_path / "home").touch()

    with pytest.raises(StartupError, match="a file is in the way"):
        home.secret_key(tmp_path / "home")


@pytest.mark.parametrize("name", ["/a b", "/a,b", "/a%20b", "/数据", "/" + "x" * 200])
def test_sockets_leave_a_home_whose_path_does_not_suit_them(name):
    folder = home.socket_folder(Path(name))

    assert folder.parent == Path("/tmp")
    assert folder != home.socket_folder(Path(name + "2"))


def test_a_link_in_the_place_of_the_socket_folder_is_refused(tmp_path):
    link = home.socket_folder(tmp_path / "a b")
    link.symlink_to(tmp_path)
    try:
        with pytest.raises(StartupError, match="not a folder of this user's"):
            home.claim_for_servers(tmp_path / "a b")
    finally:
        link.unlink()


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can enter another user's home")
def test_root_does_not_take_over_another_users_servers(tmp_path):
    os.chown(home.private_folder(tmp_path / "a b", "run"), 65534, -1)

    with pytest.raises(StartupError, match="as the user who owns"):
        home.claim_for_servers(tmp_path / "a b")
