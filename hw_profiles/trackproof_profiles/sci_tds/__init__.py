"""The connection to an interlocking: EULYNX SCI-TDS over RaSTA."""
