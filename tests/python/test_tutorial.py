"""The manual's study, as it is typed there."""

import csv
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from gpureg._engine import executable

PAGE = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")


def typed(language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE))


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a POSIX shell")
def test_the_study_finds_what_was_planted(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(executable().parent), prepend=os.pathsep)
    shell = subprocess.run(["sh", "-ec", typed("sh")], capture_output=True, text=True)
    assert shell.returncode == 0, shell.stderr
    assert "verdict: doubtful. 1 of 13 registrations are not good, first subject s13" in shell.stderr
    [cluster] = rows(tmp_path / "findings" / "clusters.csv")
    assert -53 < float(cluster["peak_r"]) < -3
    assert -30 < float(cluster["effect"]) < -10
    before, after = (float(row["volume"]) for row in rows(tmp_path / "change" / "change.csv") if row["region"] == "whole")
    # The ball has 65 ml, and loses a further 14% of that.
    assert before - after == pytest.approx(9163, rel=0.3)

    found = {}
    exec(typed("python"), found)
    assert found["findings"].clusters[0]["effects"][0] == pytest.approx(float(cluster["effect"]), abs=2)
    assert found["change"].percent_a_year["whole"] == pytest.approx(50 * (after / before - 1), rel=0.2)
    assert found["ages"].template(50).shape == found["ages"].template(70).shape
