"""What the displays that add up frames share: Hold and Reset."""

from pyqtgraph.Qt import QtCore

from .base import DisplayWidget
from .choices import tool_button


class CountingWidget(DisplayWidget):
    """The hub answers its buttons, for every such display at once, so that they count the same frames."""

    shared = True
    hold_wanted = QtCore.Signal()
    reset_wanted = QtCore.Signal()

    def __init__(self) -> None:
        super().__init__()
        self.hold_button = tool_button(
            "Hold", "Keep the ROCs and scores so far, and count anew. A change of setting does this too."
        )
        self.reset_button = tool_button("Reset", "Forget the ROCs and scores, held ones too, and count anew.")
        self.hold_button.clicked.connect(self.hold_wanted)
        self.reset_button.clicked.connect(self.reset_wanted)
        self.add_control(self.hold_button)
        self.add_control(self.reset_button)
