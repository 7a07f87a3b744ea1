"""Output appears whole or not at all, and users' own files are never lost."""

import errno
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from data.model.errors import InputError
from flows.store import disk
from flows.store.folders import MANIFEST, new_run_folder, replacing, write_whole
from flows.store.swapping import recover
from tests.commands import snapshot


def write(folder, **files):
    with replacing(folder) as new:
        for name, text in files.items():
            (new / "sub").mkdir(exist_ok=True)
            (new / "sub" / name).write_text(text)


def contents(folder):
    return {name: text.decode() for name, text in snapshot(folder).items() if name != MANIFEST}


@pytest.fixture(params=["from outside", "from within"])
def out(request, tmp_path, monkeypatch):
    folder = tmp_path / "out[1]"
    write(folder, a="1", b="1")
    (folder / "notes.txt").write_text("mine")
    (folder / "sub" / "c").write_text("mine too")
    if request.param == "from within":
        monkeypatch.chdir(folder)
    return folder


def test_our_files_are_replaced_and_the_users_stay(out):
    write(out, a="2")
    assert contents(out) == {"sub/a": "2", "notes.txt": "mine", "sub/c": "mine too"}
    assert list(out.parent.iterdir()) == [out]
    assert Path.cwd().exists()


def test_a_file_of_the_users_is_not_overwritten(out):
    before = snapshot(out.parent)
    with pytest.raises(InputError, match="is not uavplan's"):
        write(out, c="2")
    assert snapshot(out.parent) == before


def test_an_interruption_while_writing_changes_nothing(out):
    before = snapshot(out.parent)
    with pytest.raises(KeyboardInterrupt), replacing(out) as new:
        (new / "half").write_text("2")
        raise KeyboardInterrupt
    assert snapshot(out.parent) == before


@pytest.mark.parametrize("failing", [1, 2])
def test_a_failure_while_swapping_changes_nothing(out, monkeypatch, failing):
    before, rename, calls = snapshot(out.parent), Path.replace, []

    def fragile(source, target):
        calls.append(source)
        if len(calls) == failing:
            raise OSError("No space left on device")
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", fragile)
    with pytest.raises(OSError, match="No space"):
        write(out, a="2")
    assert snapshot(out.parent) == before


def test_what_a_killed_process_left_is_put_back(tmp_path):
    write(tmp_path / "out", a="1")
    (tmp_path / "out" / "notes.txt").write_text("mine")
    with subprocess.Popen([sys.executable, "-c", ""]) as ended:
        scratch = tmp_path / f".uavplan-out-{ended.pid}-x"
    scratch.mkdir()
    (tmp_path / "out").rename(scratch / "old")
    write(tmp_path / "out", a="2")
    assert contents(tmp_path / "out") == {"sub/a": "2", "notes.txt": "mine"}
    assert not scratch.exists()


@pytest.mark.parametrize(
    ("name", "said"),
    [("", "is not an output of uavplan"), ("thesis", "is a file"), ("thesis/x", "is a file")],
)
def test_a_place_that_is_not_ours_is_refused(tmp_path, name, said):
    (tmp_path / "thesis").write_text("mine")
    with pytest.raises(InputError, match=said):
        write(tmp_path / name, a="1")
    assert snapshot(tmp_path) == {"thesis": b"mine"}


def test_new_run_folders_do_not_collide(tmp_path):
    for _ in range(3):
        with new_run_folder(tmp_path) as one, new_run_folder(tmp_path) as other, new_run_folder(tmp_path):
            write(one, a="1")
            write(other, a="2")
    assert len(list(tmp_path.iterdir())) == 6


def test_a_single_file_is_written_through_a_link(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "real")
    write_whole(tmp_path / "link", "é\n")
    assert snapshot(tmp_path) == {"link": "é\n".encode(), "real": "é\n".encode()}


def refuse_renames(monkeypatch, refused):
    """As Windows does with what is open."""
    replace = Path.replace

    def picky(source, target):
        if refused(source):
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", picky)
    monkeypatch.setattr(disk, "_PAUSES_S", ())


def test_a_folder_that_cannot_be_renamed_gets_its_files_replaced(out, monkeypatch):
    refuse_renames(monkeypatch, Path.is_dir)
    write(out, a="2")
    assert contents(out) == {"sub/a": "2", "notes.txt": "mine", "sub/c": "mine too"}


def test_a_file_that_is_open_is_named_with_the_cure_and_nothing_changes(out, monkeypatch):
    before = snapshot(out.parent)
    refuse_renames(monkeypatch, (out / "sub" / "b").is_relative_to)
    with pytest.raises(PermissionError, match=r"spreadsheet.*close it.*sub/b"):
        write(out, a="2")
    assert snapshot(out.parent) == before


def test_output_is_synced_before_its_rename_its_folder_after_and_is_never_private(tmp_path, monkeypatch):
    synced, out = [], tmp_path / "out"
    monkeypatch.setattr(os, "fsync", lambda handle: synced.append((os.fstat(handle).st_ino, out.exists())))
    with replacing(out) as new:
        (new / "a").write_text("1")
        (plain := tmp_path / "plain").mkdir()
        assert stat.S_IMODE(new.parent.stat().st_mode) == stat.S_IMODE(plain.stat().st_mode)
    assert {((out / "a").stat().st_ino, False), (tmp_path.stat().st_ino, True)} <= set(synced)


KILLED = """
import os, sys
from pathlib import Path
from flows.store.folders import replacing
replace, left = Path.replace, [int(sys.argv[2])]
def dying(source, target):
    replace(source, target)
    left[0] -= 1
    left[0] or os._exit(9)
Path.replace = dying
with replacing(Path(sys.argv[1])) as new:
    (new / "fresh").write_text("2")
"""


@pytest.mark.parametrize("renames", [1, 2, 4])
def test_a_kill_between_any_two_renames_is_undone(out, renames):
    before = snapshot(out.parent)
    path = {"PYTHONPATH": str(Path(disk.__file__).parents[2])}
    killed = subprocess.run(
        [sys.executable, "-c", KILLED, out, str(renames)], env=os.environ | path
    ).returncode
    recover(out)
    assert snapshot(out.parent) == before if killed else "fresh" in contents(out)
