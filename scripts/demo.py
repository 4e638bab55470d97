"""Shows two sample calls as the tool sees them, then as tshark does with the plugin."""
import subprocess

from harness import CAPTURES, ROOT, TOOL, tshark

SAMPLES = ("pre-established-call.pcap", "off-network-group-call.pcap")
FILTER = "mcptt.session"


def main() -> None:
    for name in SAMPLES:
        capture = (CAPTURES / name).relative_to(ROOT)
        print(f"$ mcptt-trace {capture}", flush=True)
        subprocess.run([TOOL, capture], cwd=ROOT, check=True)
        print(f"\n$ tshark -r {capture} -Y '{FILTER}'")
        print(tshark(ROOT / capture, "-Y", FILTER))
    print("Next: ./dev run YOUR.pcap, ./dev run --help, or ./dev install to have the plugin in Wireshark.")


if __name__ == "__main__":
    main()
