import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

import ecglab
from ecglab import EcglabError


def test_a_pass_returns_none_and_keeps_stderr_empty(capsys):
    assert ecglab.check("start.heart_rate", 75) is None
    out, err = capsys.readouterr()
    assert "Passed." in out and err == ""


@pytest.mark.parametrize(
    ("answer", "words"), [(..., "Not tried yet."), (1.25, r"Not yet\. `heart_rate` is 1\.25")]
)
def test_a_failure_raises_with_its_feedback_and_a_next_step(answer, words):
    with pytest.raises(AssertionError, match=words) as failure:
        ecglab.check("start.heart_rate", answer)
    assert 'ecglab.hint("start.heart_rate")' in str(failure.value)


def test_a_signal_called_in_does_not_upset_the_check(capsys):
    exec('check("start.heart_rate", 75)', {"check": ecglab.check, "In": np.ones(4)})
    assert "Passed." in capsys.readouterr().out


def test_a_mistyped_task_gets_a_suggestion():
    with pytest.raises(EcglabError, match='Did you mean "notch.coefficients"'):
        ecglab.check("notch.coeficients", 1)
    with pytest.raises(EcglabError, match="comes first"):
        ecglab.check(75, "start.heart_rate")


def test_hints_come_one_at_a_time_and_stop_at_the_last(capsys):
    ecglab.hint("dc.design", 1)
    shown = [capsys.readouterr().out]
    for _ in range(3):
        ecglab.hint("dc.design")
        shown.append(capsys.readouterr().out)
    assert [text.count("Hint ") for text in shown] == [1, 2, 3, 3]
    assert "last hint" in shown[-1]
    with pytest.raises(EcglabError, match="step"):
        ecglab.hint("dc.design", 0)


def test_a_notebook_shows_feedback_and_no_traceback_and_progress_reads_it(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.delenv("PYTEST_VERSION")
    sources = [
        'import ecglab\necglab.check("dc.on_paper", [4, 2, 3, 1.5])',
        'ecglab.check("dc.find_the_bug", lambda x, p: 0 * x)',
        "def choose_pole(fs):\n    return 0.5 ^ fs",
        'ecglab.check("dc.design", choose_pole)',
        "In = [4, 4]\npulse_bpm = 60 * 256 / 572 - 412",
        'ecglab.check("sampling.beat_to_beat", pulse_bpm)',
    ]
    notebook = new_notebook(cells=[new_code_cell(source) for source in sources])
    NotebookClient(notebook, kernel_name="python3", allow_errors=True).execute()
    passed, wrong, _, crashed, _, traced = (cell.outputs for cell in notebook.cells)

    assert [output.output_type for output in passed] == ["display_data"]
    words, picture, error = wrong
    assert "Not yet." in words.data["text/html"] and "image/png" in picture.data
    assert error.traceback == ['For a hint, run ecglab.hint("dc.find_the_bug") in a new cell.']
    assert ">return 0.5 ^ fs</pre>" in crashed[0].data["text/html"]
    assert "Look at line 2" in traced[0].data["text/plain"]

    (tmp_path / "exercises").mkdir()
    nbformat.write(notebook, tmp_path / "exercises" / "renamed.ipynb")
    ecglab.progress(tmp_path)
    row = next(line for line in capsys.readouterr().out.splitlines() if line.startswith("03"))
    assert " ".join(row.split()[3:]) == "1 of 5 1 of 10 task 2, dc.find_the_bug"
