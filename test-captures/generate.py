#!/usr/bin/python3 -B
"""Writes the sample captures. The same source always gives the same octets."""
import argparse
from pathlib import Path

from encoder.flow import play, samples


def main() -> None:
    scripts = samples()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="samples to write (default: all)")
    parser.add_argument("-o", "--output", type=Path, default=Path(__file__).parent, metavar="FOLDER")
    options = parser.parse_args()
    for name in set(options.names) - set(scripts):
        parser.error(f"no sample is called {name}; there are: {', '.join(scripts)}")
    options.output.mkdir(parents=True, exist_ok=True)
    for name in options.names or scripts:
        (options.output / f"{name}.pcap").write_bytes(play(scripts[name]).pcap())


if __name__ == "__main__":
    main()
