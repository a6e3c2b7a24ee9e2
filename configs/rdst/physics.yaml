# The theory that the simulation is reweighted to. It was generated flat in phase space.

FormFactors:
  NumeratorSchemes:
    Nominal: {BD: BLPRVar, BD*: BLPRVar, BD**1: BLRVar, D**1D*Pi: PW}
BtoDBLPRVar: {Vary: [RhoSq, eta1]}
BtoD*BLPRVar: {Vary: [RhoSq, eta1]}
BtoD**1BLRVar: {Vary: [tp]}

PurePSVertices:
  Denominator: [BDMuNu, BDTauNu, BD*MuNu, BD*TauNu, BD**1MuNu, D**1D*Pi, D*DPi, TauEllNuNu]
