"""The dashboard: every panel on one page, each computed when its tab is first opened."""

from __future__ import annotations

import ipywidgets as widgets

from perilab.panels.kit.callbacks import notice
from perilab.panels.kit.panel import Panel
from perilab.panels.kit.style import stylesheet
from perilab.panels.kit.topic import Topic
from perilab.panels.lessons.topics import METHODS, PAPER
from perilab.panels.workbenches.topics import FRACTURE, WORKBENCH

#: The upper row of tabs, and the topics under each.
PARTS = {
    "The paper": PAPER,
    "The methods": METHODS,
    WORKBENCH.tab: [WORKBENCH],
    FRACTURE.tab: [FRACTURE],
}
_WAITING = '<div class="perilab-waiting">Computing…</div>'


class Dashboard:
    """`panels` holds the panels that have been opened, by the name of their tab."""

    def __init__(self) -> None:
        self.panels: dict[str, Panel] = {}
        self._hosts: dict[str, widgets.Box] = {}
        parts = [self._part(topics) for topics in PARTS.values()]
        titles = [f"{n}. {title}" for n, title in enumerate(PARTS, 1)]
        self.tabs = self._tabs(parts, titles).add_class("perilab-parts")
        title = widgets.HTML("<b>perilab</b> a laboratory for the nonlocal wave equation")
        self.widget = widgets.VBox([stylesheet(), title.add_class("perilab-title"), self.tabs])
        self.widget.add_class("perilab-page")
        self._opened()

    def _tabs(self, children: list[widgets.Widget], titles: list[str]) -> widgets.Tab:
        tabs = widgets.Tab(children=children, titles=titles)
        tabs.observe(lambda _: self._opened(), "selected_index")
        return tabs

    def _part(self, topics: list[Topic]) -> widgets.Widget:
        pages = [widgets.VBox([widgets.HTML(_WAITING)]) for _ in topics]
        self._hosts |= {topic.tab: page for topic, page in zip(topics, pages, strict=True)}
        if len(topics) == 1:
            return pages[0]
        return self._tabs(pages, [topic.tab for topic in topics]).add_class("perilab-topics")

    def _opened(self) -> None:
        part = self.tabs.children[self.tabs.selected_index]
        topics = list(PARTS.values())[self.tabs.selected_index]
        topic = topics[getattr(part, "selected_index", 0)]
        if topic.tab in self.panels:
            return
        page = self._hosts[topic.tab]
        host = widgets.VBox([widgets.HTML(_WAITING)])
        intro = f"<h2>{topic.question}</h2><p>{topic.setting}</p>" if topic.question else ""
        page.children = [widgets.HTMLMath(intro).add_class("perilab-intro"), host]
        try:
            panel = topic.panel(_host=host)
        except Exception as error:  # the other tabs stay usable, and this one is tried again
            host.children = [widgets.HTML(notice("error", f"{type(error).__name__}: {error}"))]
        else:
            self.panels[topic.tab] = panel
            panel.lesson.value = f'<div class="perilab-lesson"><p>{topic.lesson}</p></div>'

    def _repr_mimebundle_(self, **options: object) -> dict[str, object]:
        return self.widget._repr_mimebundle_(**options)


def dashboard() -> Dashboard:
    """The whole laboratory as one widget."""
    return Dashboard()
