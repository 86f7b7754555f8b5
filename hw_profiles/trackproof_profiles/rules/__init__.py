"""Design rules: the books, which are data, and the checks that they name."""
