"""Each fuzz target takes its seeds, and the inputs that once broke it, without a fault."""
import subprocess
import sys

import pytest
from harness import BUILD, ROOT

FUZZ = ROOT / "fuzz"


def test_every_target_takes_its_seeds(tmp_path):
    subprocess.run([sys.executable, "-B", FUZZ / "seeds.py", tmp_path], check=True,
                   env={"PYTHONPATH": f"{ROOT / 'scripts'}:{ROOT / 'test-captures'}"})
    targets = [path.stem.removeprefix("fuzz_") for path in FUZZ.glob("fuzz_*.c")]
    assert targets
    for target in targets:
        made = tmp_path / (target if (tmp_path / target).exists() else "payloads")
        seeds = [*made.iterdir(), *FUZZ.glob(f"seeds/{target}/*")]
        assert seeds
        done = subprocess.run([BUILD / "bin" / f"fuzz_{target}", *seeds], capture_output=True, timeout=120)
        if done.returncode:
            pytest.fail(f"fuzz_{target} ends with {done.returncode}:\n{done.stderr[-4000:].decode(errors='replace')}")
