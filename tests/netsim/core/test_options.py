import re

import pytest

from netsim.core.options import Options, flag_names, flags
from tests.support import ROOT


def test_every_option_has_a_flag_and_a_row_in_the_manual():
    documented = re.findall(r"`(\w+)`", (ROOT / "docs" / "running.md").read_text())
    assert set(flags()) == set(Options.__struct_fields__) <= set(documented)


@pytest.mark.parametrize("command", ["run", "hunt", "explore", "grade"])
def test_no_command_lacks_an_option(cli, command):
    offered = set(re.findall(r"--[\w-]+", cli(command, "--help").out))
    missing = {name for name in flags() if flag_names(name)[-1] not in offered}
    assert missing == ({"problem"} if command == "grade" else set())  # there it is an argument
