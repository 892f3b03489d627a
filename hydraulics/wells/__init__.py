"""Wells and springs: yield, groups, pumping tests, protection zones and siphons."""
