"""A study folder of format 2, whose trials are whole runs. Mend the code, never the sample."""

import shutil
from pathlib import Path

import radarflow as rf


def test_a_folder_of_whole_runs_loads_and_extends(tmp_path):
    sample = shutil.copytree(Path(__file__).parent / "samples" / "study-format-2", tmp_path / "sample")
    points = {point.sink: point for point in rf.StudyResult.load(sample / "study").points}
    assert {(point.trials, point.frames) for point in points.values()} == {(2, 3)}
    assert (points["roc"].roc.hits[-1], points["score"].score.found) == (6, 6)
    assert points["gospa"].metrics["pd"].value == 1

    done, study = [], rf.Study.load(sample / "study.toml")
    result = study.run(out=sample / "study", trials=3, workers=1, progress=lambda n, _: done.append(n))
    assert (done[0], done[-1]) == (2, 3)
    assert [point.score.found for point in result.points if point.score] == [9]
