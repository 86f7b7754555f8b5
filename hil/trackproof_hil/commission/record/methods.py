"""How each kind of test is made, for someone who works from the printed sheet."""

METHODS: dict[str, str] = {}
