"""`perilab lab` tells a newer lesson from the user's own work, and loses neither."""

import re
import shlex

import nbformat
import pytest
from nbformat.v4 import new_output

from perilab.cli import lab, lessons, main
from perilab.cli.lab import copy_lessons
from tests.cli.test_cli import write

FIRST = ["import numpy", "a = 1", "b = 2", "a + b"]
SECOND = ["import numpy", "c = 3", "d = 4", "c + d", "c * d"]


@pytest.fixture
def shipped(tmp_path, monkeypatch):
    folder = tmp_path / "course"
    folder.mkdir()
    monkeypatch.setattr(lessons, "NOTEBOOKS", folder)
    return write(folder / "01_a.ipynb", *FIRST)


@pytest.fixture
def copy(tmp_path):
    folder = tmp_path / "my lessons"
    folder.mkdir()
    return folder / "01_a.ipynb"


def work_in(path, edits):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    for cell in notebook.cells[:edits]:
        cell.source += "  # mine"
    notebook.cells[-1].outputs = [new_output("stream", text="3")]
    nbformat.write(notebook, path)
    return path.read_bytes()


def sources(path):
    return [cell.source for cell in nbformat.read(path, 4).cells]


@pytest.mark.parametrize("edits", [0, 1, 4])
@pytest.mark.parametrize("update", [False, True])
def test_work_in_a_current_lesson_draws_no_remark(shipped, copy, capsys, edits, update):
    copy_lessons(copy.parent)
    mine = work_in(copy, edits)
    capsys.readouterr()
    copy_lessons(copy.parent, update)
    assert capsys.readouterr().out == f"kept    {copy}\n"
    assert list(copy.parent.iterdir()) == [copy] and copy.read_bytes() == mine


def test_a_newer_lesson_is_announced_with_a_command_that_gets_it(
    shipped, copy, capsys, monkeypatch
):
    copy_lessons(copy.parent)
    mine = work_in(copy, 1)
    write(shipped, *FIRST, "one_more")
    copy_lessons(copy.parent)
    printed = capsys.readouterr().out
    assert "a newer one exists" in printed and copy.read_bytes() == mine

    monkeypatch.setattr(lab, "run", lambda folder, update, **_: copy_lessons(folder, update))
    main(shlex.split(re.search("perilab (lab .*)", printed)[1]))
    assert sources(copy) == [*FIRST, "one_more"]
    assert copy.with_name("01_a.old.ipynb").read_bytes() == mine
    copy_lessons(copy.parent)
    assert "a newer one" not in capsys.readouterr().out

    write(shipped, *SECOND)
    copy_lessons(copy.parent, update=True)
    assert copy.with_name("01_a.old.ipynb").read_bytes() == mine
    assert sources(copy.with_name("01_a.old2.ipynb")) == [*FIRST, "one_more"]


@pytest.mark.parametrize("edits", [0, 1])
@pytest.mark.parametrize(("cells", "newer"), [(FIRST, False), (SECOND, True)])
def test_a_copy_without_an_edition_is_judged_by_its_cells(
    shipped, copy, capsys, edits, cells, newer
):
    mine = work_in(write(copy, *FIRST), edits)
    write(shipped, *cells)
    copy_lessons(copy.parent)
    assert ("a newer one" in capsys.readouterr().out) == newer
    assert copy.read_bytes() == mine


@pytest.mark.parametrize("content", [b"", b"[]", b"{}", b"\xff", b'{"metadata": 1}'])
def test_a_damaged_copy_is_named_and_left_alone(shipped, copy, capsys, content):
    copy.write_bytes(content)
    copy_lessons(copy.parent, update=True)
    assert "cannot be read" in capsys.readouterr().out and copy.read_bytes() == content


def test_the_syllabus_is_copied_and_updated_but_a_users_readme_stays(shipped, copy):
    syllabus = shipped.with_name("README.md")
    mine = copy.with_name("README.md")
    for text in "first", "second":
        syllabus.write_text(text)
        copy_lessons(copy.parent, update=True)
        assert mine.read_text().startswith(text)
    assert copy.with_name("README.old.md").read_text().startswith("first")
    mine.write_text("my project")
    copy_lessons(copy.parent, update=True)
    assert mine.read_text() == "my project"


def test_the_syllabus_lists_every_lesson():
    text = (lessons.NOTEBOOKS / "README.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| \[.+?\]\((.+?)\)", text, re.MULTILINE)
    assert listed == [lesson.name for lesson in lessons.find()]
