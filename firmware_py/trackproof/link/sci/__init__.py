"""EULYNX SCI-TDS, Baseline 4: `codes` has the numbers, `telegram` the bytes, and `pdi` the
detection side of the connection. One telegram is one RaSTA message."""
