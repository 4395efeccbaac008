def moment(x, y, C):
    return (C * (x * y) ** 2 / (x**2 + y**2)).sum()


WRONG = {
    "plane.rings": [(0.577, "Which one is ahead"), (3, "moduli"), (2, "small q")],
    "plane.short_waves": [(12, "omega^2"), (1.73, "l = 1"), (0, "bracket")],
    "plane.modulus": [
        (lambda x, y, C, h: moment(x, y, C) * h**2, "halves"),
        (lambda x, y, C, h: moment(x, y, C) / 2, "area"),
        (lambda x, y, C, h: (C * y**2).sum() * h**2 / 2, "along the bond"),
    ],
}
