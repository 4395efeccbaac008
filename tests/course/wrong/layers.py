WRONG = {
    "layers.reflection": [
        (-0.6, "reflected stress"),
        (1.6, "transmitted"),
        (1 / 3, "speeds"),
        (0.9, "each side"),
    ],
    "layers.modulus": [
        (lambda E1, E2, share: (1 - share) * E1 + share * E2, "side by side"),
        (lambda E1, E2, share: 1 / (share / E1 + (1 - share) / E2), "part of the length"),
        (lambda E1, E2, share: (E1 * E2) ** 0.5, "extensions"),
    ],
    "layers.gap": [(2.5, "upper edge"), (1.57, "middle"), (1.05, "reaches -1")],
}
