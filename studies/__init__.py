"""Questions asked of a site and its logs."""
