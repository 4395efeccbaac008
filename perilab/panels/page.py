"""The dashboard: every panel on one page, each computed when its tab is first opened."""

from __future__ import annotations

from typing import NamedTuple

import ipywidgets as widgets

from perilab.panels.base import Panel, stylesheet
from perilab.panels.callbacks import notice
from perilab.panels.estimates import EnergyBoundsPanel, RoughOrdersPanel
from perilab.panels.fracture import FractureLab
from perilab.panels.kernels import DispersionPanel, JumpPanel
from perilab.panels.nonlinear import BondStretchPanel, NonlinearPanel
from perilab.panels.pulse import ClassicalLimitPanel, ConvergencePanel, EnergyPanel, StabilityPanel
from perilab.panels.schemes import AmplificationPanel, CostPanel, LoadsPanel
from perilab.panels.spectral import RoughDataPanel, SpectralPanel
from perilab.panels.workbench import Workbench


class Topic(NamedTuple):
    """The texts are HTML, with mathematics between dollars."""

    tab: str
    panel: type[Panel]
    question: str
    setting: str
    lesson: str


PAPER = [
    Topic(
        "Convergence",
        ConvergencePanel,
        "How fast does each method converge?",
        r"A pulse $u_0 = e^{-x^2}$ spreads under $\rho\, u_{tt} = \int C(\xi)\, [u(x + \xi) - u(x)]"
        r"\, d\xi$ with a Gaussian kernel $C$. Each method is held against the exact solution.",
        "MSV and MMI fall with slope 2. MT and GT show the slopes 2.4 and 4 of the diagonal that "
        "the paper adds. Switch the shift off: their error drops to that of the free ends. "
        "Up to t = 30, as in the paper's Figure 1, the wave meets those ends and comes back.",
    ),
    Topic(
        "Stability",
        StabilityPanel,
        "When does Verlet blow up?",
        r"The same bar, a hundred times stiffer. Verlet needs $\tau \le 2 / \omega_{\max} = "
        r"l \sqrt{\rho / E} = 0.1$; the other two schemes have no limit.",
        "One per cent past the limit is enough, and a finer grid does not move the limit. The von "
        "Neumann bound is safe but 30% short. Errors near 1 in the table mean bounded, not "
        "accurate: the wave bounces between the free ends, while the exact one has long left. "
        "The printed MMI rows are a run at E = 1, held against the solution at E = 100.",
    ),
    Topic(
        "Energy",
        EnergyPanel,
        "Is the energy kept?",
        r"With no load, $\mathcal{E}_n = \frac12 V_n^T V_n + \frac12 U_n^T \Omega^2 U_n$ should "
        r"not change. The steps are $h = \tau = 20 / N$.",
        "Verlet's energy swings without drifting, though the paper calls it exact: by O(τ²) in "
        "physical units, which is O(τ) in the table's scaling. "
        "The implicit midpoint rule keeps it to round-off, and so do MT and GT without the shift.",
    ),
    Topic(
        "Estimates",
        EnergyBoundsPanel,
        "Do the paper's energy estimates hold?",
        r"With $H = E_\mathrm{kin} + E_\mathrm{el}$, its first theorem prints $H(t) + \nu "
        r"\int_0^t e^{\nu (t - s)} E_\mathrm{ext}\, ds \le e^{\nu t} H(0) + \frac{1}{2 \nu} "
        r"\int_0^t \int e^{\nu (t - s)}\, b^2 / \rho \, dx\, ds$. Here the pulse runs under "
        r"$b = -e^{-x^2} \sin t$. On the right is the energy of $u = x^2$ on $(-2, 2)$.",
        "As printed the inequality is false: moving the whole bar changes the external energy and "
        "nothing else. With the elastic energy in its place it always holds. The discrete energy "
        "errs by the order of its rule, as the paper says, once it includes the rule's weights.",
    ),
    Topic(
        "Classical limit",
        ClassicalLimitPanel,
        "Does the classical wave come back?",
        r"As the kernel's length $l$ shrinks against the pulse's width $L$, the equation turns "
        r"into $\rho\, u_{tt} = E\, u_{xx}$. Here $h = \tau = 0.1$.",
        "At large l ripples trail the pulse, since short waves are slow. The exact distance falls "
        "like l². Where a method leaves that line, its own error has taken over.",
    ),
    Topic(
        "Spectral",
        SpectralPanel,
        "How accurate is the Fourier method?",
        r"On the period $(-M\pi, M\pi)$ each mode swings alone: $\hat u_k(t) = \hat u_k(0) "
        r"\cos \omega_k t$, with no time steps.",
        "The error falls to a floor before N = 64. That floor is the wave wrapping round the "
        "period: 50% at M = 1, round-off at M = 5. No solver can give the printed table: "
        "its two errors contradict each other, whether the L² error has a root or not.",
    ),
    Topic(
        "Bond-stretch",
        BondStretchPanel,
        "What about a nonlinear force?",
        r"A bar whose bonds pull by their stretch, $s = (|\xi + \eta| - |\xi|) / |\xi|$, "
        r"is clamped on the left and released from $u_0 = 0.1\, x$.",
        "Both schemes agree, and converge at first order: the error is that of the ends. In one "
        "dimension this law is linear until a bond turns inside out, so see also Nonlinear laws.",
    ),
]
METHODS = [
    Topic(
        "Loads",
        LoadsPanel,
        "What are the true orders?",
        r"A load $b(x, t)$ is chosen so that $u = x^2 \cos \nu t$ solves the equation on a free "
        r"bar. Nothing is shifted, and nothing decays at the ends.",
        "The midpoint rule is of order 2; Gauss with the fourth-order scheme is of order 4, in "
        "space and in time. The energy that the bar gains is the work of the load.",
    ),
    Topic(
        "Kernels",
        DispersionPanel,
        "How fast does each wavelength travel?",
        r"A plane wave has $\rho\, \omega^2 = \int C(\xi)\, (1 - \cos k\xi)\, d\xi$. The horizon "
        r"is 1, and the Gaussian has $l = 0.5$.",
        "Long waves travel at the classical speed; short ones stall. Constant and Triangular keep "
        "the modulus you give on every grid. The Gaussian and your own are not rescaled.",
    ),
    Topic(
        "Nonlinear laws",
        NonlinearPanel,
        "What does an approximation of the law cost?",
        r"The paper replaces $f(\xi, \eta)$ by its tangent, by a Taylor polynomial, or by a "
        r"quadrature of $\int_0^\eta \partial_\eta f$. Each is again a material.",
        "A law that is stiffer in tension, as the cubic one is, makes the pulse lopsided; a linear "
        "one cannot. Each added term raises the error's slope by one, each Gauss point by two.",
    ),
    Topic(
        "Time schemes",
        AmplificationPanel,
        "What does one step do to one mode?",
        r"A step multiplies $(u, \tau v)$ by a matrix with eigenvalues $\lambda$. The exact ones "
        r"are $e^{\pm i \tau \omega}$.",
        "Verlet runs ahead, and explodes past τω = 2. The implicit midpoint rule never explodes, "
        "but falls behind. The trigonometric scheme is exact at any step.",
    ),
    Topic(
        "Rough data",
        RoughDataPanel,
        "Is Fourier still fast on rough data?",
        r"For data in $H^s$ the paper's theorem bounds the error by $N^{1 - s}$. The function "
        r"$|\cos(x / 2)|^p$ has $s$ just below $p + \frac12$.",
        "Rough data follow the theorem's slope, because the nonlocal equation smooths nothing. "
        "Smooth data reach round-off with a handful of modes.",
    ),
    Topic(
        "A jump",
        JumpPanel,
        "Can a bar hold a jump?",
        r"The two halves of a Gaussian bar fly apart, with $u_0 = 0$ and "
        r"$v_0 = \mathrm{sign}(x)$.",
        "The classical bar stays continuous and sends two kinks outwards. The nonlocal one opens "
        "a jump that swings in place: the shortest waves have no group velocity.",
    ),
    Topic(
        "Rough orders",
        RoughOrdersPanel,
        "What order is left on rough data?",
        r"For rough data the paper expects $O(\tau^2) + O(h)$ of the midpoint rule with Verlet. "
        r"Here the velocity starts with a jump, and the two parts of the error are told apart.",
        "The claim holds: time keeps order 2, and space falls to order 1, because the nodes cannot "
        "tell where the jump lies between them. On the edge of a cell it costs no order.",
    ),
    Topic(
        "Cost",
        CostPanel,
        "Which method should I use?",
        r"The pulse up to $t = 3$, timed on this computer. MSV and MMI take $\tau = h$; the others "
        r"go there in one step.",
        "On a smooth linear problem the trigonometric scheme wins at every accuracy. Verlet is for "
        "what it cannot do exactly: nonlinear laws, breaking bonds and plates.",
    ),
]
WORKBENCH = Topic(
    "Your own bar",
    Workbench,
    "",
    "",
    "Formulas take arithmetic, comparisons, pi and the usual functions, as in exp(-x^2) * (x > 0). "
    "Any consistent units will do. A traction acts along +x. The Python download repeats this run.",
)
FRACTURE = Topic(
    "Fracture",
    FractureLab,
    "Where does a crack go?",
    "Bonds break for good past a critical stretch. Nothing else tells the crack where to run, "
    "when to turn or when to fork.",
    "Damage is the share of a node's bonds that are gone. A node beside a clean crack keeps all "
    "on its own side, so it reads about 0.4, not 1. Under twice the load the glass forks earlier.",
)


class Dashboard:
    """`panels` holds the panels that have been opened, by the name of their tab."""

    def __init__(self) -> None:
        self.panels: dict[str, Panel] = {}
        self._hosts: dict[str, widgets.Box] = {}
        self._parts = {"The paper": PAPER, "The methods": METHODS}
        self._parts |= {topic.tab: [topic] for topic in (WORKBENCH, FRACTURE)}
        parts = [self._part(topics) for topics in self._parts.values()]
        titles = [f"{n}. {title}" for n, title in enumerate(self._parts, 1)]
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
        topics = list(self._parts.values())[self.tabs.selected_index]
        topic = topics[getattr(part, "selected_index", 0)]
        if topic.tab in self.panels:
            return
        page, host = self._hosts[topic.tab], widgets.VBox([widgets.HTML(_WAITING)])
        intro = f"<h2>{topic.question}</h2><p>{topic.setting}</p>" * bool(topic.question)
        page.children = [widgets.HTMLMath(intro).add_class("perilab-intro"), host]
        try:
            self.panels[topic.tab] = panel = topic.panel(_host=host)
        except Exception as error:  # the other tabs stay usable, and this one is tried again
            host.children = [widgets.HTML(notice("error", f"{type(error).__name__}: {error}"))]
        else:
            panel.lesson.value = f'<div class="perilab-lesson"><p>{topic.lesson}</p></div>'

    def _repr_mimebundle_(self, **options: object) -> dict[str, object]:
        return self.widget._repr_mimebundle_(**options)


_WAITING = '<div class="perilab-waiting">Computing…</div>'


def dashboard() -> Dashboard:
    """The whole laboratory as one widget."""
    return Dashboard()
