import numpy as np

from perilab import Gauss, Midpoint, stiffness_matrix
from perilab.course.convergence import BAR


def gauss(h):
    return stiffness_matrix(BAR, Gauss(h))


WRONG = {
    "convergence.grid_alone": [(4, "halving both"), (2, "Divide the error")],
    "convergence.order": [
        (lambda h1, e1, h2, e2: np.log2(e1 / e2), "only if the step is halved"),
        (lambda h1, e1, h2, e2: np.log(e2 / e1) / np.log(h1 / h2), "sign"),
        (lambda h1, e1, h2, e2: e1 / e2, "logarithms"),
    ],
    "convergence.gauss_matrix": [
        (lambda h: 2 * gauss(h), "weight of one node"),
        (lambda h: -gauss(h), "sign"),
        (lambda h: np.triu(gauss(h)), "sum to zero"),
        (lambda h: stiffness_matrix(BAR, Midpoint(h)), "shape"),
        (lambda h: stiffness_matrix(BAR, Midpoint(h / 2)), "the nodes"),
    ],
}
