"""Rewrites each page whose generated parts are stale."""
from harness import ROOT
from manual import pages, refreshed

for page in pages():
    old = page.read_text(encoding="utf-8")
    new = refreshed(old)
    if new != old:
        page.write_text(new, encoding="utf-8")
        print("rewrote", page.relative_to(ROOT))
