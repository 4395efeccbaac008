"""Each check refuses wrong answers with a hint. The notebooks themselves run the right ones."""

import pkgutil
import re
from importlib import import_module

import nbformat
import pytest

from perilab.cli import lessons
from perilab.course import Verdict, check, marking, verify
from tests.course import wrong

WRONG = {
    name: cases
    for module in pkgutil.iter_modules(wrong.__path__)
    for name, cases in import_module(f"{wrong.__name__}.{module.name}").WRONG.items()
}


def unwritten(*arguments, **keywords):
    raise NotImplementedError


def test_every_exercise_has_wrong_answers():
    assert sorted(name for name, cases in WRONG.items() if cases) == marking.names()


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_answer_gets_its_hint(name):
    for answer, words in WRONG[name]:
        verdict = check(name, answer)
        assert verdict.state == "wrong" and words in verdict.message
        with pytest.raises(AssertionError, match="fails its check"):
            verify(name, answer)


@pytest.mark.parametrize("name", WRONG)
def test_nonsense_is_never_right_and_never_raises(name):
    assert check(name, None).state == check(name, ...).state == "open"
    for answer in "what?", float("nan"), [], object(), unwritten, lambda *given, **named: None:
        assert not check(name, answer)


def test_an_unknown_exercise_is_named():
    with pytest.raises(ValueError, match=r"no exercise 'nothing\.here'"):
        check("nothing.here", 1)


def test_a_message_stays_text():
    assert "<i>" not in Verdict("wrong", "<i>")._repr_html_()


def test_each_exercise_is_set_and_solved_in_one_notebook():
    asked = []
    solved = []
    for path in lessons.find():
        for cell in nbformat.read(path, 4).cells:
            tags = cell.metadata.get("tags", ())
            if "exercise" in tags:
                asked += re.findall(r'\bcheck\(\s*"(.+?)"', cell.source)
            if "solution" in tags:
                solved += re.findall(r'\bverify\(\s*"(.+?)"', cell.source)
                assert cell.metadata.jupyter.source_hidden
    assert asked == solved
    assert sorted(asked) == marking.names()
