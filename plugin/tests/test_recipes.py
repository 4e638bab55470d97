"""Runs each recipe of docs/tshark.md. Where the page shows the output, that is what it must print."""
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from harness import CAPTURES, ROOT, as_user, wireshark_home

PAGE = (ROOT / "docs/tshark.md").read_text()
RECIPES = re.findall(r"```sh\n(.*?)```\n(?:\n```text\n(.*?)```)?", PAGE, re.DOTALL)
# Only tshark needs the sanitizer's runtime, and mergecap hangs with it.
PRELUDE = 'runtime=${LD_PRELOAD-}; unset LD_PRELOAD; tshark() { LD_PRELOAD=$runtime command tshark "$@"; }\n'


def folder_for(recipe):
    """Two samples are enough for a recipe that reads a whole folder."""
    samples = Path(tempfile.mkdtemp(dir=wireshark_home())) / "test-captures"
    samples.mkdir()
    samples.parent.chmod(0o755)
    for name in re.findall(r"test-captures/([a-z-]+\.pcap)", recipe) or ["refused-call.pcap", "silent-member.pcap"]:
        shutil.copy(CAPTURES / name, samples)
    return samples.parent


def test_no_recipe_is_overlooked():
    assert len(RECIPES) == PAGE.count("```sh") > 0


@pytest.mark.parametrize("recipe, output", RECIPES, ids=[str(number) for number in range(len(RECIPES))])
def test_recipe(recipe, output):
    done = subprocess.run(as_user("bash", "-eo", "pipefail", "-c", PRELUDE + recipe), cwd=folder_for(recipe),
                          capture_output=True, text=True, timeout=120)
    assert done.returncode == 0 and done.stdout.strip(), done.stderr
    if output:
        assert [line.split() for line in done.stdout.splitlines()] == [line.split() for line in output.splitlines()]
