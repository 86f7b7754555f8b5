"""What a run produced, for programs and for people."""
