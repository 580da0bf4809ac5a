"""The built wheel works away from the checkout."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

PROGRAM = """
import cikit, cikit_backends, cikit_r
result = cikit.test(*cikit.datasets.circle(200, dependent=True, rng=0), rng=0)
print(cikit.__file__, cikit_backends.__file__, cikit_r.__file__, float(result["pvalue"]), sep="\\n")
"""


def test_the_wheel_holds_three_typed_packages_that_work(tmp_path):
    install = ["pip", "install", "--no-deps", "--no-build-isolation", "--no-index", "--target"]
    subprocess.run([sys.executable, "-m", *install, tmp_path, ROOT], check=True)
    packages = {path.name for path in tmp_path.iterdir() if "dist-info" not in path.name}
    assert packages == {"cikit", "cikit_backends", "cikit_r"}
    assert all((tmp_path / name / "py.typed").exists() for name in packages)
    assert list(tmp_path.glob("*.dist-info/licenses/LICENSE"))

    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    *files, pvalue = subprocess.check_output(
        [sys.executable, "-c", PROGRAM], cwd=tmp_path, env=environment, text=True
    ).splitlines()
    assert all(Path(file).is_relative_to(tmp_path) for file in files)
    assert float(pvalue) < 0.05
