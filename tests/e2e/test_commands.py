"""gmsd's command line: check, token, help and version."""
import os
import re
import time

import pytest

from support.cast import MEMBER, OWNER
from support.daemon import PROJECT, run_gmsd
from support.documents import group_xml, line_of, tag
from support.tokens import claims_of
from support.xcap import CAPS

GROUP_ID = "sip:fire@north.example"


def check(gms, **texts):
    for name, text in texts.items():
        (gms.folder / f"{name}.xml").write_text(text)
    return gms.command("check", *(gms.folder / f"{name}.xml" for name in texts))


def test_help_and_version():
    usage, version = run_gmsd("--help"), run_gmsd("--version")
    assert (usage.returncode, version.returncode) == (0, 0)
    assert all(word in usage.stdout for word in ("--config", "token", "check"))
    assert re.search(r"gmsd \d+\.\d+", version.stdout)


@pytest.mark.parametrize("arguments", [
    ["tokn"], ["check", "--unheard-of"], ["token"], ["token", "alice"], ["token", OWNER, MEMBER],
    ["token", "--lifetime", "soon", OWNER], ["token", "--lifetime", "-5", OWNER],
], ids=" ".join)
def test_a_wrong_command_line_is_explained(prepare, arguments):
    result = prepare().command(*arguments)
    assert result.returncode in (1, 2) and result.stderr and not result.stdout


def test_check_passes_the_example_groups_and_writes_no_state(prepare):
    gms = prepare()
    result = gms.command("check", *PROJECT.glob("examples/groups/north/*.xml"))
    assert result.returncode == 0 and not re.search(r"\.xml:\d+:", result.output)
    assert not (gms.folder / "state").exists()


def test_check_passes_a_warning(prepare):
    text = group_xml(GROUP_ID, settings="<gi:disabled/>")
    result = check(prepare(), fire=text)
    assert result.returncode == 0
    line = line_of(text, "disabled")
    assert re.search(rf"fire\.xml:{line}: .*on-network-disabled", result.output)


def test_check_reports_each_bad_file_by_the_configured_rules(prepare):
    high = group_xml(GROUP_ID, settings=tag("gi:on-network-group-priority", 8))
    twice, foreign = group_xml("tel:1", [MEMBER, MEMBER]), group_xml("sip:a@south.example")
    result = check(prepare({"gms": {"max-priority": 7}}), high=high, twice=twice, foreign=foreign,
                   cut="<group>\n<list-service", good=group_xml("tel:2"))
    assert result.returncode == 1
    for place in (f"high.xml:{line_of(high, 'priority')}: ", "cut.xml:2: ",
                  f"twice.xml:{line_of(twice, '</list>') - 1}: ",
                  f"foreign.xml:{line_of(foreign, '<list-service')}: "):
        assert place in result.output
    assert not re.search(r"good\.xml:\d", result.output)


def test_check_names_a_missing_document(prepare):
    result = prepare().command("check", "absent.xml")
    assert result.returncode == 1 and "absent.xml" in result.output


def test_check_works_while_serving(gms):
    assert check(gms, fire=group_xml(GROUP_ID)).returncode == 0


def test_a_token_from_before_the_first_start_is_good(prepare):
    gms = prepare({"token": {"issuer": "north", "audience": "gms"}})
    token = gms.token(MEMBER)
    assert claims_of(token)["mcptt_id"] == MEMBER
    gms.start().client(token=token).get(CAPS).expect(200)


def test_the_lifetime_of_a_token(gms):
    before = int(time.time())
    token = gms.command("token", "--lifetime", "90", MEMBER).stdout.strip()
    assert before + 90 <= claims_of(token)["exp"] <= time.time() + 90


def test_without_a_file_the_state_is_under_xdg_state_home(tmp_path):
    result = run_gmsd("token", MEMBER, env={**os.environ, "XDG_STATE_HOME": str(tmp_path / "new")})
    assert claims_of(result.stdout)["mcptt_id"] == MEMBER
    assert (tmp_path / "new/gmsd").is_dir()
