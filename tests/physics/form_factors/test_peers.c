/* Models against values that EvtGen 2.2.3 and HAMMER 1.4.1 gave when they were run. */
#include "fixture.h"

static const struct {
    const char *group, *options;
    double M, m, q2, values[FORM_FACTORS_MAX];
} PEERS[] = {
    /* EvtGen */
    {"BtoEtaISGW2", NULL, 5.27933, 0.547862, 9, {0, 0.509879521626, 0.730293554154}},
    {"BtoEtapISGW2", NULL, 5.27933, 0.95778, 4, {0, 0.579196877219, 0.671308317283}},
    {"BstoKISGW2", NULL, 5.36688, 0.493677, 15, {0, 0.476382593971, 0.882405881536}},
    {"BtoD2sISGW2", NULL, 5.27964, 2.58, 3, {0, 0.00392806809776, 0.0163724184557}},
    {"BstoK*ISGW2",
     NULL,
     5.36688,
     0.95,
     11,
     {0, 2.29013042111, 0.129422418532, 0.105722987843, -0.0949084676261}},
    {"BtoD*2sISGW2",
     NULL,
     5.27933,
     2.64,
     2,
     {0, 1.26299940916, 0.0303738759824, 0.0225285316819, -0.0124017681474}},
    {"BctoPsi2sKiselev",
     NULL,
     6.2737,
     3.686097,
     4,
     {0, 1.76488353727, 0.0371503642345, 0.0546242509694, -0.0158113052976}},
    {"BctoPsi2sEFG",
     NULL,
     6.2737,
     3.686097,
     4,
     {0, 0.851644516854, 0.00452102011423, 0.12081003526, -0.00660936625982}},
    {"LbtoProtonLQCD",
     NULL,
     5.6196,
     0.93827208,
     13,
     {0, 0, 0.681469468419, -0.173947108336, 0, 0.483378208581, -0.232129827977, 0}},
    {"LbtoProtonLCSR",
     NULL,
     5.6196,
     0.93827208,
     13,
     {0, 0, 0.555887862324, -0.225158369031, -0.0375933894298, 0.425496226433, 0.130699193998,
      0.0218220878011}},
    /* HAMMER */
    {"BtoPiGKvD",
     NULL,
     5.28,
     0.14,
     17,
     {2.5227487658, 0.426966001076, 0.87230999976, 0.113892758516}},
    {"LbtoLcBLRSXP",
     NULL,
     5.62,
     2.286,
     3,
     {0.483571868094, 0.754198749046, 0.786347328852, -0.208667378884, -0.0499194057575,
      0.490920084024, -0.191981513306, 0.00912429457159, 0.524515665745, -0.184741354624,
      0.0101307623635, -0.0509558728331}},
    {"LbtoLcBLRSXP",
     "{as: 0.2, asmb: 0.3, rho1: 0.4, mb1S: 4.6, dmbmc: 3.2, ph1p: 0.7}",
     5.6,
     2.3,
     8,
     {0.825654400301, 1.12763345705, 1.16284962381, -0.229478140045, -0.106621566301, 0.82473980594,
      -0.38697634082, 0.235781693025, 0.855747288044, -0.379630087709, 0.237237055495,
      0.115088408712}},
};

TEST(form_factors_are_those_of_the_program_that_has_the_model) {
    for (size_t i = 0; i < COUNT_OF(PEERS); i++) {
        FormFactors *model = model_of(PEERS[i].group, PEERS[i].options);
        const Values v = values_with_masses(model, PEERS[i].M, PEERS[i].m, PEERS[i].q2);
        for (size_t j = 0; j < v.count; j++) {
            assert_close(v.f[j], PEERS[i].values[j],
                         1e-9); /* HAMMER's loop functions lose digits */
        }
        form_factors_free(model);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(form_factors_are_those_of_the_program_that_has_the_model)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
