# The branched town of branched-networks.txt, section 2.7.2, with its final resistances. The pump's curve is
# the points that the text gives. Node 1 draws 14.7 l/s for the book's 15.0, so that the sum is 150 l/s.
format: 1
name: Counter-reservoir
duration: 0 h

sources:
  intake: {head: 170 m}

tanks:
  R: {elevation: 252 m, area: 200 m2, max_level: 4 m, level: 2 m}

junctions:
  station: {elevation: 170 m}
  A: {elevation: 195 m}
  N1: {elevation: 202 m}
  N2: {elevation: 198 m}
  N3: {elevation: 198 m}
  N4: {elevation: 193 m}
  N5: {elevation: 192 m}
  N6: {elevation: 200 m}
  N7: {elevation: 199 m}
  N8: {elevation: 195 m}
  N9: {elevation: 196 m}
  N10: {elevation: 195 m}
  N11: {elevation: 192 m}

pumps:
  P:
    from: intake
    to: station
    curve:
      flow: {unit: l/s, values: [82, 94, 110, 112, 120]}
      head: {unit: m, values: [110, 106, 101, 100, 97]}

pipes:
  rising: {from: station, to: A, resistance: 1260 s2/m5}
  to_reservoir: {from: A, to: R, resistance: 5670 s2/m5}
  to_town: {from: A, to: N1, resistance: 206 s2/m5}
  P1-2: {from: N1, to: N2, resistance: 421 s2/m5}
  P2-3: {from: N2, to: N3, resistance: 8292 s2/m5}
  P3-4: {from: N3, to: N4, resistance: 297660 s2/m5}
  P3-5: {from: N3, to: N5, resistance: 127890 s2/m5}
  P1-6: {from: N1, to: N6, resistance: 1769 s2/m5}
  P6-7: {from: N6, to: N7, resistance: 159470 s2/m5}
  P6-8: {from: N6, to: N8, resistance: 95090 s2/m5}
  P2-9: {from: N2, to: N9, resistance: 1770 s2/m5}
  P9-10: {from: N9, to: N10, resistance: 233460 s2/m5}
  P9-11: {from: N9, to: N11, resistance: 171600 s2/m5}

demands:
  D1: {at: N1, flow: 14.7 l/s}
  D2: {at: N2, flow: 24.0 l/s}
  D3: {at: N3, flow: 18.8 l/s}
  D4: {at: N4, flow: 5.4 l/s}
  D5: {at: N5, flow: 8.7 l/s}
  D6: {at: N6, flow: 21.1 l/s}
  D7: {at: N7, flow: 8.7 l/s}
  D8: {at: N8, flow: 13.0 l/s}
  D9: {at: N9, flow: 18.2 l/s}
  D10: {at: N10, flow: 7.6 l/s}
  D11: {at: N11, flow: 9.8 l/s}
