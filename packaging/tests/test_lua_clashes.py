"""What `./dev install` says of Lua dissectors."""
import subprocess

import pytest

from harness import ROOT

OTHER = 'local own = Proto("other", "Other")\n'


def named(*folders):
    return subprocess.run([ROOT / "packaging/lua-clashes.sh", *folders], capture_output=True, text=True,
                          check=True).stdout


@pytest.mark.parametrize("script, reason", [
    ('local floor = Proto("mcptt", "Floor control")', 'registers "mcptt"'),
    ("p = Proto.new(\n  'MONP', 'Off-network')", 'registers "MONP"'),
    (OTHER + 'local names = DissectorTable.get("rtcp.app.name")\nnames:add("MCPC", own)', "takes MCPC packets"),
    (OTHER + 'local port = 8809\nDissectorTable.get("udp.port"):add(port, own)', "port 8809")])
def test_a_clash_is_named_once_with_its_reason(tmp_path, script, reason):
    path = tmp_path / "my scripts" / "old.lua"
    path.parent.mkdir()
    path.write_text(script)
    clash, advice = named(tmp_path, path.parent, tmp_path / "absent").splitlines()
    assert str(path) in clash and reason in clash and advice.startswith("Move")


@pytest.mark.parametrize("name, script", [
    ("data.lua", 'local data = Proto("mcdata", "Beside MCPTT")'),
    ("comment.lua", OTHER + '-- Proto("mcptt", "Floor control")'),
    ("port.lua", OTHER + 'DissectorTable.get("udp.port"):add(18809, own)'),
    ("floor.lua", OTHER + 'DissectorTable.get("rtcp.app.name"):add("MCPT", own)'),
    ("moved.lua.old", 'Proto("mcptt", "Floor control")')])
def test_other_scripts_are_not(tmp_path, name, script):
    (tmp_path / name).write_text(script)
    assert named(tmp_path) == ""
