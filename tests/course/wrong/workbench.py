from dataclasses import replace

from perilab import Bar, Constant, Motion

RIGHT = Bar(Constant(200e9, 0.006), (0, 1), rho=7850, ends=("clamped", Motion("2 * t")))

WRONG = {
    "workbench.speed_behind": [(5092, "of the front"), (0.00286, "strain"), (5.05, "What mass")],
    "workbench.tensile_test": [
        (2, "Bar itself"),
        (replace(RIGHT, domain=(0, 2)), "metres"),
        (replace(RIGHT, material=Constant(200, 0.006)), "in Pa"),
        (replace(RIGHT, material=Constant(200e9, 0.06)), "horizon"),
        (replace(RIGHT, rho=1), "density"),
        (replace(RIGHT, ends=("free", Motion("2 * t"))), "Clamp the left"),
        (replace(RIGHT, ends=("clamped", Motion(2))), "not its speed"),
    ],
    "workbench.impulse": [
        (lambda run: run.dt * run.reaction.sum(), "trapezoidal"),
        (lambda run: run.reaction.sum(), "sum of forces"),
        (lambda run: run.dt * run.reaction[:, 1].sum(), "both ends"),
    ],
}
