import subprocess

import numpy as np
import pytest
import sympy

import derive

x, y = sympy.symbols("x y")
POISSON = derive.manufacture(
    lambda u: -u.diff(x, 2) - u.diff(y, 2), sympy.sin(sympy.pi * x) * sympy.exp(y / 3) + x**3 / 7, (x, y)
)


def source(x, y):
    return (np.pi**2 - 1 / 9) * np.sin(np.pi * x) * np.exp(y / 3) - 6 * x / 7


def test_the_source_and_the_boundary_data_on_a_grid():
    xs, ys = np.meshgrid(np.linspace(0, 1, 4), np.linspace(0, 2, 3))
    np.testing.assert_allclose(POISSON.source(xs, ys), source(xs, ys), atol=1e-14)
    np.testing.assert_allclose(POISSON.boundary(x, 1)(xs, ys), np.full((3, 4), 1 / 7))
    np.testing.assert_allclose(POISSON.boundary(x, 0, u_weight=0, slope_weight=-1)(xs, ys), -np.pi * np.exp(ys / 3))


def compiled_output(compiler, path, text):
    path.write_text(text)
    subprocess.run([compiler, path.name, "-o", "program", "-lm"], cwd=path.parent, check=True)
    return float(subprocess.run([path.parent / "program"], capture_output=True, text=True, check=True).stdout)


def test_the_c_text_compiles_and_agrees(tool, tmp_path):
    main = 'int main(void) { printf("%.17g", rhs(0.3, 0.8)); }'
    text = f"#include <math.h>\n#include <stdio.h>\n{POISSON.source.c('rhs')}{main}"
    assert compiled_output(tool("cc"), tmp_path / "main.c", text) == pytest.approx(source(0.3, 0.8), rel=1e-14)


def test_the_fortran_text_compiles_and_agrees(tool, tmp_path):
    text = f"program main\nprint *, rhs(0.3d0, 0.8d0)\ncontains\n{POISSON.source.fortran('rhs')}end program\n"
    assert compiled_output(tool("gfortran"), tmp_path / "main.f90", text) == pytest.approx(source(0.3, 0.8), rel=1e-14)


def test_text_is_never_run_and_loose_symbols_are_named():
    with pytest.raises(TypeError, match="not the text"):
        derive.manufacture(lambda u: u, "sin(x)", (x,))
    with pytest.raises(ValueError, match="y must be given a value"):
        derive.manufacture(lambda u: y * u, x, (x,))
    with pytest.raises(ValueError, match="cannot be a name"):
        POISSON.source.c("f(); g")
