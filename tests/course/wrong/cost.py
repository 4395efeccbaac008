import numpy as np

WRONG = {
    "cost.two_digits": [(10, "more steps"), (1000, "bonds"), (10_000, "at order 2")],
    "cost.six_digits": [(0.7, "narrower"), (0.4, "wider"), (1e-9, "slider")],
    "cost.plan": [
        (lambda h, coarse, fine, target: h * np.sqrt(target / coarse), "order 2 only"),
        (lambda h, coarse, fine, target: h * np.sqrt(target / fine), "belongs to h"),
        (lambda h, coarse, fine, target: h * target / coarse, "Find p"),
    ],
}
