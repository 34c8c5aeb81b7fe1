import time

import pytest

from rmtsym import progress


@pytest.mark.parametrize("setting", ["1", "0", ""])
def test_long_work_says_what_it_is_doing(setting, monkeypatch, capsys):
    monkeypatch.setenv("RMTSYM_PROGRESS", setting)
    monkeypatch.setattr(progress, "PATIENCE_SECONDS", 0.01)
    seen = ""
    with progress.doing("deriving"), progress.doing("the mean"):
        progress.reached(1, 4)
        for _ in range(2000 if setting == "1" else 5):
            time.sleep(0.01)
            if "1/4" in (seen := seen + capsys.readouterr().err):
                break
    assert ("deriving; the mean [#####...............] 1/4" in seen) == (setting == "1")
    assert capsys.readouterr().err.endswith(" \r") == (setting == "1")
