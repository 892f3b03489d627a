"""Mine drainage: inflow, barrages, shaft sinking, channels, sumps and pumps."""

MINING = "Ivković, Odvodnjavanje u rudarstvu (2008)"
