"""The books that the calculators cite."""

MUNICIPAL = "Ljubisavljević et al., Komunalna hidrotehnika (2010)"
SUPPLY = "Šreng and Španja, Vodoopskrba naselja (2024)"
BRANCHED = "Proračun granatih vodovodnih mreža"
MINING = "Ivković, Odvodnjavanje u rudarstvu (2008)"
