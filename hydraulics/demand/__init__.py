"""How much water towns, buildings and fires need."""
