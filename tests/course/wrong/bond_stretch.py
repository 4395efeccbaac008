import numpy as np

WRONG = {
    "bond_stretch.more_strain": [(16, "nonlinear effect"), (1, "not relative")],
    "bond_stretch.finer_grid": [
        ("vanishes", "the classical one"),
        ("grows", "does help"),
        ("halves", "one of"),
    ],
    "bond_stretch.force": [
        (lambda xi, eta: eta, "length at rest"),
        (lambda xi, eta: eta / xi, "to the left"),
        (lambda xi, eta: eta / np.abs(xi), "inside out"),
    ],
}
