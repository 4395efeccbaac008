WRONG = {
    "griffith.biaxial": [
        (3, "one pull"),
        (4, "a pull and a push"),
        (6, "different places"),
        (1, "90 degrees"),
    ],
    "griffith.glass": [
        (13.5, "MPa"),
        (9.6e6, "half the length"),
        (19.1e6, "both faces"),
        (1e9, "SI units"),
    ],
    "griffith.release_rate": [
        (lambda U, a, da: (U(a + da) - U(a - da)) / (2 * da), "two tips"),
        (lambda U, a, da: (U(a - da) - U(a + da)) / (4 * da), "grows"),
        (lambda U, a, da: (U(a + da) - U(a)) / (2 * da), "central"),
        (lambda U, a, da: U(a) / a, "whole length"),
    ],
}
