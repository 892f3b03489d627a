"""Mine drainage: inflow, barrages, shaft sinking, channels, sumps and pumps."""
