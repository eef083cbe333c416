import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    "code",
    [
        "import numerics",
        "from verify.cli import main; main(['--help'])",
        "from verify.cli import main; main(['table', 'tests/fixtures/tables/floor.csv'])",
    ],
)
def test_heavy_libraries_load_only_where_they_are_needed(code):
    done = subprocess.run([sys.executable, "-X", "importtime", "-c", code], cwd=ROOT, capture_output=True, text=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert not loaded & {"sympy", "matplotlib", "scipy"}


def test_imports_run_one_way():
    code = "import sys; from importlinter.cli import lint_imports; sys.exit(lint_imports(no_cache=True))"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_no_pytest_plugin_is_registered():
    assert [point.group for point in metadata.distribution("errorterm").entry_points] == ["console_scripts"]


def test_a_module_that_hides_one_of_our_packages_is_named(tmp_path):
    (tmp_path / "derive.py").touch()
    done = subprocess.run(
        [sys.executable, "-c", "from verify import check"], cwd=tmp_path, capture_output=True, text=True
    )
    assert "derive.py shadows errorterm's package" in done.stderr
