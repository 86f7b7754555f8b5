"""The checks that a rule book can name. Each takes a survey and its limits from the book."""
