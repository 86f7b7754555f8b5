"""Which line, board and bit each device uses."""
