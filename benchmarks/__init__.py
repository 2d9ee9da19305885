"""Speed, memory and detection figures. Run `python -m benchmarks` from the checkout."""
