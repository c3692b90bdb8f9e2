"""The README's first command, as it is printed, but for the install."""

import re
import shlex
import shutil

import pytest

from skgof._cli.main import main
from tests.render import cases
from tests.render.document import Document


@pytest.mark.slow
def test_the_first_command_writes_a_history_that_shows_the_storm(tmp_path, monkeypatch):
    readme = (cases.ROOT / "README.md").read_text(encoding="utf-8")
    install, *commands = re.findall(r"```sh\n(.*?)```", readme, re.DOTALL)[0].split("&&")
    assert install.startswith("pip install")
    shutil.copytree(cases.ROOT / "examples/data", tmp_path / "examples/data")
    monkeypatch.chdir(tmp_path)
    assert [main(shlex.split(command)[1:]) for command in commands] == [0, 1]
    html = (tmp_path / "history.html").read_text(encoding="utf-8")
    in_sight = Document(html.split('<details class="more">')[0]).text
    assert "365 days, 2013-01-01 to 2013-12-31: 67,356 rows" in in_sight
    assert re.search(r"2013-02-08 .*'(dep_delay|arr_delay|air_time)' is missing in", in_sight)
