"""Each tab of the dashboard names the lesson behind it."""

import pytest

from perilab.cli import lessons
from perilab.panels.page import PARTS, START

TOPICS = [START, *(topic for part in PARTS.values() for topic in part)]


@pytest.mark.parametrize("topic", TOPICS, ids=lambda topic: topic.tab)
def test_a_tab_names_a_lesson_that_exists(topic):
    assert topic.notebook in [lesson.stem for lesson in lessons.find()]
