"""What a site is, and what a result is."""
