# The five-coefficient fit with nothing left out: the tensors hold no form-factor model, the fit
# evaluates BLPR exactly in its parameters, and each bin has the error of the simulation.
#
#   amboss fill models/five_coefficients_any.yaml -o any.h5
#   amboss fit models/five_coefficients_any.yaml --card truths/r2.yaml --tensors any.h5
#
# To fit other form factors, change Fit/FormFactors; the tensors stay as they are. The 100,000 events
# of each sample are about as many as the data have, so their errors matter.

Import: five_coefficients.yaml

FormFactors:
  NumeratorSchemes:
    BLPR: null
    Free: {BD: Any, BD*: Any}

Histos: {KeepErrors: true}

Fit:
  Likelihood: poisson
  BarlowBeeston: true
  Variations: null
  # The parameters are shifts from BLPR's defaults.
  FormFactors:
    BtoDBLPR: &options
      RhoSq: 1.24 + RhoSq
      chi21: -0.06 + chi21
      chi2p: chi2p
      chi3p: 0.05 + chi3p
      eta1: 0.30 + eta1
      etap: -0.05 + etap
      dV20: dV20
    BtoD*BLPR: *options
