"""The requirements, against the tests that show them and what those tests did when run just now."""
