WRONG = {
    "tour.arrival": [
        (198, "in seconds"),
        (5048, "the speed of the front"),
        (7850 / 200e9, "square of a speed"),
        (4e-4, "there and back"),
        (1e-4, "long wave"),
    ],
    "tour.one_way": [
        ("-2 * x * exp(-x^2)", "to the left"),
        (0, "From rest"),
        ("exp(-x^2)", "even v0"),
        ("x * exp(-x^2)", "not the factor"),
        ("sin(x)", "u0(x - t)"),
    ],
}
