"""The workbench's form: its controls, its presets, and the problem that it describes."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from perilab import materials
from perilab.bodies import Bar, Motion, Traction
from perilab.inputs.fields import Field
from perilab.inputs.formula import Formula
from perilab.inputs.profile import Profile
from perilab.panels.kit.controls import Choice, Control, Text
from perilab.panels.kit.problem import RULES, SCHEMES, Problem


class MaterialForm(NamedTuple):
    """A material's class, and the fields that are its arguments."""

    kind: Any
    arguments: tuple[str, ...]


MATERIALS = {
    "Gaussian": MaterialForm(materials.Gaussian, ("E", "length")),
    "Constant": MaterialForm(materials.Constant, ("E", "horizon")),
    "Triangular": MaterialForm(materials.Triangular, ("E", "horizon")),
    "Micromodulus": MaterialForm(materials.Micromodulus, ("C", "horizon")),
    "BondStretch": MaterialForm(materials.BondStretch, ("E", "horizon", "critical_stretch")),
    "Quadratic": MaterialForm(materials.Quadratic, ("c", "horizon")),
    "Cubic": MaterialForm(materials.Cubic, ("a", "horizon")),
    "PairForce": MaterialForm(materials.PairForce, ("f", "horizon")),
}
LAWS = ("C", "a", "f")
PLAIN_ENDS = ("free", "clamped", "periodic")  # these take no value
ENDS = (*PLAIN_ENDS, "motion", "traction")

SECTIONS: dict[str, dict[str, Control]] = {
    "Bar": {
        "material": Choice("material", "Gaussian", list(MATERIALS), "menu"),
        "E": Text("modulus <i>E</i>", "1"),
        "c": Text("constant <i>c</i>", "0.02"),
        "C": Text("<i>C</i>(xi)", "2.26 * exp(-xi^2)", 230),
        "a": Text("<i>a</i>(xi)", "exp(-xi^2)", 230),
        "f": Text("<i>f</i>(xi, eta)", "2 * tanh(eta / abs(xi))", 230),
        "length": Text("length <i>l</i>", "1"),
        "horizon": Text("horizon <i>δ</i>", "1", hint="infinite"),
        "critical_stretch": Text("breaks at stretch", "", 115, "never"),
        "rho": Text("density <i>ρ</i>", "1"),
        "x_min": Text("from <i>x</i> =", "-20"),
        "x_max": Text("to <i>x</i> =", "20"),
    },
    "Start": {
        "u0": Text("displacement <i>u</i>₀(x)", "exp(-x^2)", 190),
        "v0": Text("velocity <i>v</i>₀(x)", "0", 140),
        "force": Text("load <i>b</i>(x, t)", "0", 160),
    },
    "Ends": {
        "left": Choice("left end", "free", ENDS, "menu"),
        "left_value": Text("its value, in t", "0", 250),
        "right": Choice("right end", "free", ENDS, "menu"),
        "right_value": Text("its value, in t", "0", 250),
    },
    "Method": {
        "space": Choice("space", "Midpoint", list(RULES), "menu"),
        "h": Text("cell width <i>h</i>", "0.1"),
        "scheme": Choice("time", "Verlet", list(SCHEMES), "menu"),
        "dt": Text("time step <i>τ</i>", "0.05", hint="automatic"),
        "t_end": Text("until <i>t</i> =", "10"),
    },
}
FIELDS = {name: control for section in SECTIONS.values() for name, control in section.items()}

PRESETS: dict[str, dict[str, str]] = {
    "pulse": {"overlay": "exact"},
    "jump": {"u0": "0", "v0": "sign(x)", "h": "0.05", "t_end": "7", "overlay": "classical"},
    "driven bar": {
        **{"material": "Triangular", "x_min": "0", "u0": "0", "t_end": "40", "dt": ""},
        **{"left": "motion", "left_value": "0.1 * sin(t)^2", "right": "clamped"},
        "detail": "reaction",
    },
    "steel bar": {
        **{"material": "BondStretch", "E": "200e9", "horizon": "0.006", "rho": "7850", "u0": "0"},
        **{"x_min": "0", "x_max": "1", "h": "0.002", "dt": "", "t_end": "500e-6"},
        **{"left": "clamped", "right": "traction", "right_value": "200e6 * min(t / 20e-6, 1)"},
        "detail": "reaction",
    },
}


def unused(values: dict[str, Any]) -> set[str]:
    """The fields that the chosen material and ends have no use for."""
    arguments = MATERIALS[values["material"]].arguments
    hidden = {"E", "c", *LAWS, "length", "horizon", "critical_stretch"} - set(arguments)
    return hidden | {f"{side}_value" for side in ("left", "right") if values[side] in PLAIN_ENDS}


def horizon_remark(bar: Any) -> str:
    """A word on a horizon that may have been typed in other units than the bar's length."""
    horizon = getattr(bar.material, "horizon", None)
    length = bar.domain[1] - bar.domain[0]
    if horizon is None or not length < horizon < math.inf:
        return ""
    return (
        f"The horizon, {horizon:g}, is longer than the bar, {length:g}. "
        "Both are in the same unit; 6 mm on a bar in metres is 0.006."
    )


def number(name: str, text: str, optional: bool = False) -> Any:
    """A typed number, which may be a formula such as 2*pi."""
    return None if optional and not text.strip() else float(Formula(text, (), name)())


def problem(values: dict[str, Any], profiles: dict[str, Profile]) -> Problem:
    """The arguments of `solve`. A field whose text is a key of `profiles` stands for that."""
    material = MATERIALS[values["material"]]
    typed_law = any(name in LAWS for name in material.arguments)

    def read(name: str) -> Any:
        if name in LAWS:
            return values[name]
        open_ended = name == "horizon" and typed_law
        return number(name, values[name], open_ended or name in ("dt", "critical_stretch"))

    def end(side: str) -> Any:
        if values[side] in PLAIN_ENDS:
            return values[side]
        text = values[f"{side}_value"]
        Field(f"the {side} end's value", text, "t")  # refuses it under the form's name for it
        return (Motion if values[side] == "motion" else Traction)(text)

    texts = {name: values[name].strip() for name in ("u0", "v0", "force")}
    state: Any = {name: profiles.get(x, x) for name, x in texts.items() if x not in ("", "0")}
    left = end("left")
    right = end("right")
    bar = Bar(
        material.kind(*map(read, material.arguments)),
        (read("x_min"), read("x_max")),
        read("rho"),
        **state,
        ends=left if left == right else (left, right),
    )
    dt = read("dt")
    if dt is None and values["scheme"] != "Verlet":
        raise ValueError(f"dt is needed for {values['scheme']}; only Verlet chooses its own.")
    space = RULES[values["space"]](read("h"))
    time = SCHEMES[values["scheme"]](dt)
    return Problem(bar, space, time, read("t_end"))
