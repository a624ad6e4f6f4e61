import subprocess
import sys

KERNEL = """
from lotwise.solvers.compiled import is_cached, kernel
from toy import numbers

@kernel
def scaled(x):
    return numbers.FACTOR * x
"""
LOOK = "from toy.code import *; print(is_cached(scaled), scaled(1), is_cached(scaled), len(scaled.stats.cache_hits))"


def test_the_cache_notices_a_changed_number_in_another_file(tmp_path):
    def look():
        return subprocess.run([sys.executable, "-B", "-c", LOOK], cwd=tmp_path, capture_output=True, text=True).stdout

    (package := tmp_path / "toy").mkdir()
    (package / "code.py").write_text(KERNEL)
    (package / "numbers.py").write_text("FACTOR = 2")
    assert look() == "False 2 True 0\n"
    assert look() == "True 2 True 1\n"
    (package / "numbers.py").write_text("FACTOR = 3")
    assert look() == "False 3 True 0\n"
