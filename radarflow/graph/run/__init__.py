"""Running a flow: the runner, the steps that it takes, and what it hands back."""
