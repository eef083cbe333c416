"""A stand-in for a solver in any language: `python solver.py N` prints the error of N Crank-Nicolson steps."""

import math
import sys

n = int(sys.argv[1])
print("error:", abs(math.exp(-1) - ((1 - 0.5 / n) / (1 + 0.5 / n)) ** n))
