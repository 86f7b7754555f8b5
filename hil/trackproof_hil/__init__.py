"""The harness that runs the firmware and tries to prove it wrong, and `trackproof-hil`."""
