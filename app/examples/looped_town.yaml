# A looped town at its peak hour, with two fires, between its waterworks and its reservoir. The figures are
# those of example 20 in Ljubisavljević et al., Komunalna hidrotehnika (2010).
format: 1
name: Looped town
duration: 0 h

sources:
  N23: {head: 442.5 m}   # the floor of the reservoir

inflows:
  works: {at: N1, flow: 90 l/s}

junctions:
  N1: {elevation: 406.6 m}
  N2: {elevation: 408 m}
  N3: {elevation: 408.2 m}
  N4: {elevation: 407.2 m}
  N5: {elevation: 410.5 m}
  N6: {elevation: 412.6 m}
  N7: {elevation: 413 m}
  N8: {elevation: 410.7 m}
  N9: {elevation: 409.2 m}
  N10: {elevation: 415 m}
  N11: {elevation: 412.8 m}
  N12: {elevation: 410.3 m}
  N13: {elevation: 408 m}
  N14: {elevation: 415 m}
  N15: {elevation: 410.6 m}
  N16: {elevation: 407.5 m}
  N17: {elevation: 405 m}
  N18: {elevation: 415 m}
  N19: {elevation: 414 m}
  N20: {elevation: 408.5 m}
  N21: {elevation: 405 m}
  N22: {elevation: 407.8 m}

demands:
  D2: {at: N2, flow: 5.5 l/s}
  D3: {at: N3, flow: 5.2 l/s}
  D4: {at: N4, flow: 2.4 l/s}
  D5: {at: N5, flow: 27.5 l/s}
  D6: {at: N6, flow: 9.6 l/s}
  D7: {at: N7, flow: 6.5 l/s}
  D8: {at: N8, flow: 8.1 l/s}
  D9: {at: N9, flow: 9.9 l/s}
  D10: {at: N10, flow: 1.2 l/s}
  D11: {at: N11, flow: 6.6 l/s}
  D12: {at: N12, flow: 7.6 l/s}
  D13: {at: N13, flow: 6.4 l/s}
  D14: {at: N14, flow: 26.9 l/s}
  D15: {at: N15, flow: 10.5 l/s}
  D16: {at: N16, flow: 9.6 l/s}
  D17: {at: N17, flow: 8.8 l/s}
  D18: {at: N18, flow: 2.3 l/s}
  D19: {at: N19, flow: 5.4 l/s}
  D20: {at: N20, flow: 8.1 l/s}
  D21: {at: N21, flow: 6.5 l/s}
  D22: {at: N22, flow: 33.9 l/s}

pipes:
  P1-2: {from: N1, to: N2, length: 525 m, diameter: 350 mm, roughness: 0.1 mm}
  P2-3: {from: N2, to: N3, length: 50 m, diameter: 150 mm, roughness: 0.1 mm}
  P2-13: {from: N2, to: N13, length: 120 m, diameter: 350 mm, roughness: 0.1 mm}
  P2-17: {from: N2, to: N17, length: 157.5 m, diameter: 150 mm, roughness: 0.1 mm}
  P3-4: {from: N3, to: N4, length: 142.5 m, diameter: 100 mm, roughness: 0.1 mm}
  P3-9: {from: N3, to: N9, length: 120 m, diameter: 100 mm, roughness: 0.1 mm}
  P5-6: {from: N5, to: N6, length: 162.5 m, diameter: 150 mm, roughness: 0.1 mm}
  P5-9: {from: N5, to: N9, length: 287.5 m, diameter: 150 mm, roughness: 0.1 mm}
  P6-7: {from: N6, to: N7, length: 225 m, diameter: 150 mm, roughness: 0.1 mm}
  P6-8: {from: N6, to: N8, length: 185 m, diameter: 100 mm, roughness: 0.1 mm}
  P7-8: {from: N7, to: N8, length: 112.5 m, diameter: 100 mm, roughness: 0.1 mm}
  P7-11: {from: N7, to: N11, length: 50 m, diameter: 200 mm, roughness: 0.1 mm}
  P8-9: {from: N8, to: N9, length: 72.5 m, diameter: 100 mm, roughness: 0.1 mm}
  P8-12: {from: N8, to: N12, length: 50 m, diameter: 100 mm, roughness: 0.1 mm}
  P9-13: {from: N9, to: N13, length: 50 m, diameter: 150 mm, roughness: 0.1 mm}
  P10-11: {from: N10, to: N11, length: 67.5 m, diameter: 400 mm, roughness: 0.1 mm}
  P11-12: {from: N11, to: N12, length: 112.5 m, diameter: 350 mm, roughness: 0.1 mm}
  P11-14: {from: N11, to: N14, length: 157.5 m, diameter: 200 mm, roughness: 0.1 mm}
  P12-13: {from: N12, to: N13, length: 132.5 m, diameter: 350 mm, roughness: 0.1 mm}
  P12-15: {from: N12, to: N15, length: 157.5 m, diameter: 150 mm, roughness: 0.1 mm}
  P13-22: {from: N13, to: N22, length: 77.5 m, diameter: 250 mm, roughness: 0.1 mm}
  P22-16: {from: N22, to: N16, length: 80 m, diameter: 150 mm, roughness: 0.1 mm}
  P14-15: {from: N14, to: N15, length: 112.5 m, diameter: 100 mm, roughness: 0.1 mm}
  P14-18: {from: N14, to: N18, length: 137.5 m, diameter: 100 mm, roughness: 0.1 mm}
  P15-16: {from: N15, to: N16, length: 132.5 m, diameter: 100 mm, roughness: 0.1 mm}
  P15-19: {from: N15, to: N19, length: 220 m, diameter: 100 mm, roughness: 0.1 mm}
  P16-17: {from: N16, to: N17, length: 120 m, diameter: 150 mm, roughness: 0.1 mm}
  P16-20: {from: N16, to: N20, length: 242.5 m, diameter: 150 mm, roughness: 0.1 mm}
  P17-21: {from: N17, to: N21, length: 245 m, diameter: 100 mm, roughness: 0.1 mm}
  P19-20: {from: N19, to: N20, length: 102.5 m, diameter: 100 mm, roughness: 0.1 mm}
  P20-21: {from: N20, to: N21, length: 140 m, diameter: 100 mm, roughness: 0.1 mm}
  P10-23: {from: N10, to: N23, length: 232.5 m, diameter: 400 mm, roughness: 0.1 mm}
