"""The claims of the lecture notes, a module for each chapter."""

CHAPTERS = {
    1: "arithmetic",
    2: "roots",
    3: "systems",
    4: "least squares",
    5: "interpolation",
    6: "integration",
    7: "differential equations",
}
