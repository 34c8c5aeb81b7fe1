import signal
import subprocess
import sys

import pytest
from support import CLRT, RLRT, assert_digits, run, run_json

import rmtsym as rs


def test_the_main_job_in_a_process(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "rmtsym", "derive", CLRT], capture_output=True, text=True, cwd=tmp_path
    )
    assert done.returncode == 0
    for line in ("variance = -2*c - 2*log(1 - c)", "0 < c < 1", "verified: integration agrees to 3"):
        assert line in done.stdout


def test_json_has_formulas_roots_and_the_check():
    data = run_json("derive", RLRT, "--assume", "0<lam<1", "--spikes", "4,1.3", "--digits", 12, "--at", "c=1/2,λ=.5")
    assert [root["symbol"] for root in data["named"]["roots"]] == ["N", "M"]
    assert data["verification"]["ok"] and data["model"]["spikes"] == ["4", "13/10"]
    assert_digits(float(data["values"]["variance"]), "0.01366565812092425", 11)


def test_value_with_a_leading_minus_and_a_pair_of_kurtoses():
    data = run_json("value", "-x/(x+1)", "x", "--c1", 2, "--c2", "1/4", "--kurtosis", "1,3", "--digits", 20)
    assert data["covariance"][0][1] == "-1.0185381270947878657"


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["derive", "x +"], 2, "position 4"),
        (["derive", "x", "--c", "-1"], 2, "positive"),
        (["derive", "x", "--model", "wigner", "--c", "1"], 2, "no --c"),
        (["derive", "x", "--kurtossis", "1"], 2, "--kurtossis"),
        (["value", "x"], 2, "needed for c"),
        (["value", "x", "--c", "1", "--digits", "1000000"], 2, "limit"),
        (["value", CLRT, "--c", "0.9", "--digits", "400", "--timeout", "0.3"], 3, "--timeout"),
    ],
)
def test_errors_and_exit_status(arguments, status, message):
    result = run(*arguments)
    assert result.exit_code == status and message in result.stderr


def test_a_failed_check_exits_with_one(monkeypatch):
    from crossing.faults import altered

    clt = rs.derive(CLRT)
    monkeypatch.setattr(rs, "derive", lambda *_, **__: altered(clt, mean=-clt.mean), raising=False)
    result = run("derive", CLRT, "--digits", 10)
    assert result.exit_code == 1 and "FAILED" in result.stdout


def test_help_does_not_import_sympy():
    code = "import sys, rmtsym.cli.main; sys.exit('sympy' in sys.modules or 'numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_time_limit_holds_in_a_background_job():
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        assert run("value", CLRT, "--c", "0.9", "--digits", "400", "--timeout", "0.3").exit_code == 3
        assert signal.getsignal(signal.SIGINT) == signal.SIG_IGN
    finally:
        signal.signal(signal.SIGINT, handler)
