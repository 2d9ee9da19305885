"""Opening a capture in the app: the questions that it may need, and the blocks that play it."""
