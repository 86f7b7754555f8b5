"""Track circuits as transmission lines, for the calculator and the simulator."""
