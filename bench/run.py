#!/usr/bin/python3
"""Measures mcptt-trace against bare read loops, tshark and sngrep, and prints the ratios as a Markdown table.

Exit status: 0 every target met, 1 one missed, 2 incomplete output or a program that failed.
"""
import argparse
import os
import platform
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path[1:1] = [str(ROOT / "scripts"), str(ROOT / "test-captures")]
sys.dont_write_bytecode = True

from harness import BUILD  # noqa: E402
from measure import BenchError  # noqa: E402
from rows import GROUPS, Bench  # noqa: E402
from workloads import Store  # noqa: E402


def build() -> None:
    if not (BUILD / "CMakeCache.txt").exists():
        subprocess.run(["cmake", "-S", ROOT, "-B", BUILD], stdout=sys.stderr, check=True)
    subprocess.run(["cmake", "--build", BUILD, "--parallel", str(os.cpu_count() or 1)], stdout=sys.stderr, check=True)


def hardware() -> str:
    models = [line.partition(":")[2].strip() for line in Path("/proc/cpuinfo").read_text().splitlines()
              if line.startswith("model name")]
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2 ** 30
    return (f"{models[0] if models else platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GiB, "
            f"load {os.getloadavg()[1]:.1f}")


def main() -> int:
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter,
                                     epilog="groups:\n" + "\n".join(f"  {name:10}{group.__doc__}"
                                                                    for name, group in GROUPS.items()))
    parser.add_argument("groups", nargs="*", metavar="GROUP", help="the rows to measure (default: all)")
    parser.add_argument("--rounds", type=int, default=3, help="runs of a slow command; quick ones get more (3)")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the size of every workload (1)")
    parser.add_argument("--folder", type=Path, default=ROOT / "build-bench", help="keeps the workloads (build-bench)")
    parser.add_argument("--no-build", action="store_true", help="measure what is built already")
    options = parser.parse_args()
    if unknown := set(options.groups) - set(GROUPS):
        parser.error(f"no group {', '.join(sorted(unknown))}; there are {', '.join(GROUPS)}")
    if options.rounds < 1 or options.scale <= 0:
        parser.error("--rounds and --scale must be positive")
    missed = False
    try:
        if not options.no_build:
            build()
        bench = Bench(Store(options.folder, options.scale), options.rounds)
        print("| Measure | Measured | Result | Target | | Median |\n|---|---|--:|---|---|--:|", flush=True)
        for name in options.groups or GROUPS:
            for row in GROUPS[name](bench):
                print(row, flush=True)
                missed |= not row.met
    except (BenchError, OSError, subprocess.CalledProcessError) as error:
        print(f"bench: {error}", file=sys.stderr)
        return 2
    if bench.checked:
        print("\n| Workload with complete output | Frames | MB | RTP |\n|---|--:|--:|--:|")
    for name, capture in bench.checked.items():
        frames = capture.counts["frames"]
        print(f"| {name} | {frames:,} | {capture.path.stat().st_size / 1e6:,.0f} "
              f"| {100 * capture.counts['media'] / frames:.0f} % |")
    print(f"\n{hardware()}.")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
