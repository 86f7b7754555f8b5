"""Many units, as one broker knows them. It only reads, and trusts nothing that it reads."""
