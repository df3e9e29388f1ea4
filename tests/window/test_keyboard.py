"""Every button can be reached without a mouse."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QApplication, QLineEdit, QRadioButton

from guisync.engine.demo import make_demo

Key, Modifier = Qt.Key, Qt.KeyboardModifier


@pytest.fixture
def demo(user):
    user.start()
    user.window.open_pair(make_demo(user.home))
    user.wait()
    user.select("Albums/Norway/Blue hour.jpg")


def passed_over_by_tab(user, modifier):
    seen = set()
    while QApplication.focusWidget() not in seen:
        seen.add(QApplication.focusWidget())
        user.press(Key.Key_Tab, modifier)
    return [
        button.text() or button.accessibleName()
        for button in user.window.findChildren(QAbstractButton)
        if button.isVisible() and button.isEnabled() and button not in seen
        # Radio buttons go by the arrow keys, and a field's icons do what its keys do.
        if not isinstance(button, QRadioButton) and not isinstance(button.parent(), QLineEdit)
    ]


@pytest.mark.parametrize(
    "way",
    [
        pytest.param(lambda user: None, id="plan"),
        pytest.param(lambda user: user.click("Pictures"), id="pictures"),
        pytest.param(lambda user: user.press(Key.Key_Return), id="looking closer"),
        pytest.param(lambda user: user.click("History"), id="history"),
        pytest.param(lambda user: (user.click("Settle"), user.click("Next")), id="a conflict"),
        pytest.param(lambda user: user.click("Add pair"), id="a new pair"),
        pytest.param(lambda user: user.click("Sync"), id="after a sync"),
        pytest.param(lambda user: user.pick_from_menu_bar("Pair", "All pairs"), id="all pairs"),
    ],
)
def test_tab_reaches_every_button_in_both_directions(user, demo, way):
    way(user)
    assert passed_over_by_tab(user, Modifier.NoModifier) == []
    assert passed_over_by_tab(user, Modifier.ShiftModifier) == []
