"""Output appears whole or not at all, and users' own files are never lost."""

import subprocess
import sys
from pathlib import Path

import pytest

from data.errors import InputError
from flows.store.folders import MANIFEST, new_run_folder, replacing, write_whole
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
    before, rename, calls = snapshot(out.parent), Path.rename, []

    def fragile(source, target):
        calls.append(source)
        if len(calls) == failing:
            raise OSError("No space left on device")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", fragile)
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
        new_run_folder(tmp_path).mkdir()
    assert len(list(tmp_path.iterdir())) == 3


def test_a_single_file_is_written_through_a_link(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "real")
    write_whole(tmp_path / "link", "é\n")
    assert snapshot(tmp_path) == {"link": "é\n".encode(), "real": "é\n".encode()}
