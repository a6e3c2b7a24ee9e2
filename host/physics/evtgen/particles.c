/* EvtGen's names for the particles of our decays, and for those that they often end in. The masses
 * are those of its standard table, where a model uses them in place of the event's. */
#include "physics/evtgen/internal.h"

/* clang-format off */
const KnownParticle EVTGEN_PARTICLES[] = {
    {11, "e-", "e+", 0},                {12, "nu_e", "anti-nu_e", 0},
    {13, "mu-", "mu+", 0},              {14, "nu_mu", "anti-nu_mu", 0},
    {15, "tau-", "tau+", 0},            {16, "nu_tau", "anti-nu_tau", 0},
    {22, "gamma", NULL, 0},

    {111, "pi0", NULL, 0},              {211, "pi+", "pi-", 0},
    {221, "eta", NULL, 0.547862},       {331, "eta'", NULL, 0.95778},
    {113, "rho0", NULL, 0.77526},       {213, "rho+", "rho-", 0.77526},
    {223, "omega", NULL, 0.78265},      {333, "phi", NULL, 0},
    {311, "K0", "anti-K0", 0},          {321, "K+", "K-", 0},
    {310, "K_S0", NULL, 0},             {130, "K_L0", NULL, 0},
    {313, "K*0", "anti-K*0", 0},        {323, "K*+", "K*-", 0.89166},

    {421, "D0", "anti-D0", 0},                {411, "D+", "D-", 0},
    {423, "D*0", "anti-D*0", 2.00685},        {413, "D*+", "D*-", 2.01026},
    {10421, "D_0*0", "anti-D_0*0", 0},        {10411, "D_0*+", "D_0*-", 0},
    {20423, "D'_10", "anti-D'_10", 0},        {20413, "D'_1+", "D'_1-", 0},
    {10423, "D_10", "anti-D_10", 0},          {10413, "D_1+", "D_1-", 0},
    {425, "D_2*0", "anti-D_2*0", 0},          {415, "D_2*+", "D_2*-", 0},
    {100421, "D(2S)0", "anti-D(2S)0", 0},     {100411, "D(2S)+", "D(2S)-", 0},
    {100423, "D*(2S)0", "anti-D*(2S)0", 0},   {100413, "D*(2S)+", "D*(2S)-", 0},
    {431, "D_s+", "D_s-", 0},                 {433, "D_s*+", "D_s*-", 2.1122},
    {10431, "D_s0*+", "D_s0*-", 0},           {20433, "D_s1+", "D_s1-", 0},
    {10433, "D'_s1+", "D'_s1-", 0},           {435, "D_s2*+", "D_s2*-", 0},
    {443, "J/psi", NULL, 3.0969},             {100443, "psi(2S)", NULL, 3.686097},

    {511, "B0", "anti-B0", 0},          {521, "B+", "B-", 0},
    {531, "B_s0", "anti-B_s0", 0},      {541, "B_c+", "B_c-", 0},

    {2212, "p+", "anti-p-", 0},
    {2112, "n0", "anti-n0", 0},
    {3122, "Lambda0", "anti-Lambda0", 0},
    {4122, "Lambda_c+", "anti-Lambda_c-", 0},
    {14122, "Lambda_c(2593)+", "anti-Lambda_c(2593)-", 0},
    {4124, "Lambda_c(2625)+", "anti-Lambda_c(2625)-", 0},
    {5122, "Lambda_b0", "anti-Lambda_b0", 0},
};
/* clang-format on */

const size_t EVTGEN_PARTICLE_COUNT = COUNT_OF(EVTGEN_PARTICLES);
