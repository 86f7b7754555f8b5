"""The simulated world: trains, sensors, equipment and the lines between them."""
