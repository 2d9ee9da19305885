"""Saving, opening and recovering, driven by mouse and keyboard."""

import pytest
from driving import (
    LEFT,
    Answer,
    Key,
    edited,
    file_named,
    on_next_dialog,
    press,
    shortcut,
)

import radarflow as rf


@pytest.mark.parametrize("key", [Key.Key_W, Key.Key_Q])
def test_esc_on_the_unsaved_changes_prompt_keeps_the_work(qtbot, open_window, key):
    window, asked = edited(open_window(rf.Flow.load("paper"))), []
    on_next_dialog(lambda dialog: (asked.append(dialog.text()), qtbot.keyClick(dialog, Key.Key_Escape)))
    shortcut(qtbot, window, key)
    assert asked == ["Save the changes to paper?"]
    assert window.isVisible()
    assert window.isWindowModified()
    assert window.document.flow["noise"].snr_db == 7


def test_an_example_is_never_saved_over_and_a_cancelled_save_keeps_the_work(qtbot, open_window):
    window = edited(open_window(rf.Flow.load("paper")))
    on_next_dialog(
        lambda question: qtbot.mouseClick(question.button(Answer.Save), LEFT),
        lambda files: qtbot.keyClick(files, Key.Key_Escape),
    )
    shortcut(qtbot, window, Key.Key_W)
    assert window.document.flow["noise"].snr_db == 7
    assert rf.Flow.load("paper")["noise"].snr_db == 15


def test_save_asks_before_it_replaces_another_programs_changes(qtbot, open_window, tmp_path):
    path = tmp_path / "mine.toml"
    rf.Flow.load("paper").save(path)
    window = edited(open_window(rf.Flow.load(path)))
    theirs = path.read_text() + "# from a text editor\n"
    path.write_text(theirs)
    on_next_dialog(lambda question: qtbot.keyClick(question, Key.Key_Escape))
    shortcut(qtbot, window, Key.Key_S)
    assert path.read_text() == theirs
    on_next_dialog(lambda question: qtbot.mouseClick(question.button(Answer.Yes), LEFT))
    shortcut(qtbot, window, Key.Key_S)
    assert rf.Flow.load(path)["noise"].snr_db == 7
    window.document.set_setting("noise", "snr_db", 8)
    shortcut(qtbot, window, Key.Key_S)
    assert rf.Flow.load(path)["noise"].snr_db == 8


def test_a_corrupt_file_gives_a_message_and_leaves_the_flow_alone(qtbot, open_window, tmp_path):
    (tmp_path / "bad.toml").write_text("format = 1\n[blocks.a\n")
    window = edited(open_window(rf.Flow.load("paper")))
    on_next_dialog(file_named(qtbot, tmp_path / "bad.toml"))
    shortcut(qtbot, window, Key.Key_O)
    assert "bad.toml" in window.banner.text()
    assert window.document.flow["noise"].snr_db == 7
    assert window.document.undo_stack.canUndo()


def test_unsaved_work_is_recovered_after_a_crash(qtbot, open_window, tmp_path):
    (tmp_path / "code.csv").write_text("1\n-1\n1\n1\n")
    flow = rf.Flow.load("paper")
    flow["waveforms"].file = tmp_path / "code.csv"
    flow.save(tmp_path / "mine.toml")
    crashed = edited(open_window(rf.Flow.load(tmp_path / "mine.toml")))
    qtbot.waitUntil(lambda: any((tmp_path / "preferences/unsaved").glob("*.toml")))

    window = open_window()
    window.tabs.offer_recovery()
    assert not window.banner.text()  # its owner is still running
    crashed.files.autosave._draft.release()
    window.tabs.offer_recovery()
    assert "mine.toml" in window.banner.text()
    qtbot.mouseClick(window.banner.buttons["Recover"], LEFT)
    assert window.isWindowModified()
    press(qtbot, window, "save")

    saved = (tmp_path / "mine.toml").read_text()
    assert "snr_db = 7" in saved
    assert 'file = "code.csv"' in saved
    assert "# one for each transmitter" in saved
    assert not any((tmp_path / "preferences/unsaved").glob("*.toml"))
