"""What the manual tells a user to do: install the package, and run its examples."""

import json
import os
import re
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest
from deployment import run

ROOT = Path(__file__).parents[3]

TRAINING = """
import colonnade, importlib.resources, math, sys
assert colonnade.__file__.startswith(sys.prefix)
assert importlib.resources.files(colonnade).joinpath("py.typed").is_file()
rows = [{"a": math.sin(i), "b": math.cos(3 * i), "y": math.sin(i) + math.sin(7 * i) > 0} for i in range(200)]
print(colonnade.simulate(rows, parties=2, label="y", algorithm="lbfgs")["converged"])
"""


def output(*command, **options):
    return subprocess.check_output(command, text=True, **options)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """A copy of the working tree, so that changes not yet committed are tested too."""
    clone = tmp_path_factory.mktemp("clone")
    for file in output("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / file).is_file():
            (clone / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / file, clone / file)
    author = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for step in (["init"], ["add", "."], [*author, "commit", "--no-gpg-sign", "-m", "Copy"]):
        output("git", *step, cwd=clone)
    return clone


@pytest.mark.parametrize("source", ["wheel", "git+{}"])
def test_it_installs_into_a_fresh_environment_and_trains(source, clone, tmp_path):
    pip = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
    source = source.format(clone.as_uri())
    if source == "wheel":
        output(*pip, "wheel", clone / "packages" / "python", "--wheel-dir", tmp_path)
        [source] = tmp_path.glob("*.whl")
    venv.create(tmp_path / "venv", symlinks=True)
    programs = tmp_path / "venv" / "bin"
    output(*pip, "--python", programs / "python", "install", source)

    # As `npm link` does it.
    (programs / "colonnade").symlink_to(ROOT / "bin" / "colonnade.js")
    env = {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
    assert output(programs / "python", "-c", TRAINING, cwd=tmp_path, env=env) == "True\n"


def test_both_project_files_describe_the_release():
    own, outer = ((folder / "pyproject.toml").read_text() for folder in (ROOT / "packages" / "python", ROOT))
    assert own.partition("[tool.")[0] == outer[outer.index("[build-system]") :].partition("[tool.")[0]
    assert f'version = "{run("--version").strip()}"' in own


def test_the_code_in_the_manual_runs(tmp_path):
    run("demo", "--save", tmp_path / "data")
    code = "".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.DOTALL))
    assert re.match(r"0\.\d+\n.*'probability'.*\nCOLUMN_MISSING", output(sys.executable, "-c", code, cwd=tmp_path))


def test_the_example_of_frames_runs():
    assert re.match(r"AUC 0\.\d+, against.*\n.*probability", output(sys.executable, "examples/frames.py", cwd=ROOT))


def test_the_example_of_the_clients_runs():
    first, _, unknown = json.loads(output(sys.executable, "examples/pipeline.py", cwd=ROOT))
    assert 0 < first["probability"] < 1
    assert unknown["error"]["code"] == "ID_NOT_SHARED"
