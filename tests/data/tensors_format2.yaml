# The card of tensors_format2.h5, which has every way of keeping a bin. That file, and what it gave
# when it was written, must never be made again: later versions have to read it as it is.
# Its samples were 110 events with one decay, and 5 that also have B0bar -> D+ Mu- Numbar.
FormFactors:
  NumeratorSchemes:
    Varied: {BD: BLPRVar}
    Free: {BD: Any}
BtoDBLPRVar: {Vary: [RhoSq]}
BtoDAny: {Model: BLPR}
PurePSVertices: {Denominator: [BDTauNu, BDMuNu]}
Signal: [BDTauNu]
Samples: {one: {Files: one.hepmc}, two: {Files: two.hepmc}}
Histograms:
  exact:
    Samples: one
    Axes: [{Of: q2, Edges: [3, 5, 12]}, {Of: 0, Bins: 400, Range: [0, 1]}]
    Errors: true
  held:
    Samples: one
    Axes: [{Of: q2, Edges: [3, 5, 12]}]
    Errors: nominal
  pairs:
    Samples: two
    Axes: [{Of: q2, Edges: [3, 7, 12]}, {Of: 0, Bins: 400, Range: [0, 1]}]
    Errors: true
    Specialize: {BtoCMuNu: [S_qLlL, S_qRlL, V_qRlL, T_qLlL, S_qLlR, T_qRlR]}
