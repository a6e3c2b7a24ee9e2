"""Every decay and model that HAMMER 1.4.1 has. Where amboss departs from it, the case undoes the
departure, and its name says how."""

import itertools
from dataclasses import dataclass, field

import numpy as np

LEPTONS = {"E": "E+ Nue", "Mu": "Mu+ Num", "Tau": "Tau+ Nut"}
METRIC = np.array([1, -1, -1, -1])


@dataclass
class Case:
    name: str
    decays: list  # for `amboss generate`; the events of all are put in one file
    numerator: dict
    denominator: dict = None  # by default the numerator
    flat: list = ()  # the denominator's phase-space vertices
    options: dict = field(default_factory=dict)  # for both programs
    hammer_only: dict = field(default_factory=dict)
    amboss_only: dict = field(default_factory=dict)
    job: dict = field(default_factory=dict)  # further keys for peer.py
    edit: object = None  # changes the list of events
    events: int = 4  # of each decay; every other one is the conjugate
    shake: bool = False  # move every number among the numerator's options
    rates: list = ()  # compare these widths in place of weights
    renamed: dict = field(default_factory=dict)  # amboss's name of a family: HAMMER's
    factor: float = 1  # amboss over HAMMER
    tolerance: float = 1e-6


# Events are lists of [mother's number, pdg, four-momentum], and these are the edits of them.


def one_charge(parity):
    return lambda events: events[parity::2]


def relabel(old, new):
    """Gives a particle another's id, and so a mass that is not its own."""
    return lambda events: [
        [[m, int(np.sign(i)) * new if abs(i) == old else i, p] for m, i, p in e] for e in events
    ]


def massless_below(mother):
    """Makes the first two daughters of `mother` massless, and keeps their sum."""

    def edit(events):
        for event in events:
            a, b = [x for x in event if x[0] and abs(event[x[0] - 1][1]) == mother][:2]
            total, gap = a[2] + b[2], a[2] - b[2]
            gap -= total * (METRIC * total @ gap) / (METRIC * total @ total)
            gap *= np.sqrt(-(METRIC * total @ total) / (METRIC * gap @ gap))
            a[2], b[2] = (total + gap) / 2, (total - gap) / 2
        return events

    return edit


def paired(events):
    """Joins each event of the first half with one of the second, of the other charge."""
    half = len(events) // 2
    return [
        a + [[m and m + len(a), i, p] for m, i, p in b]
        for a, b in zip(events[:half], events[: half - 1 : -1], strict=True)
    ]


# The table of cases.

TAU_PI = "(Tau+ -> Pi+ Nutbar) Nut"
TAU_E = "(Tau+ -> E+ Nue Nutbar) Nut"
TAU_MU = "(Tau+ -> Mu+ Num Nutbar) Nut"
TAU_3PI = "(Tau+ -> Pi+ Pi+ Pi- Nutbar) Nut"
DSTAR = "(D*- -> D0bar Pi-)"
BLPR, ISGW2 = {"BD": "BLPR", "BD*": "BLPR"}, {"BD": "ISGW2", "BD*": "ISGW2"}

FOR_D = "ISGW2 CLN BGL BGLVar BLPRXP BLPRXPVar BLPRVar BLPR"
FOR_DSTAR = FOR_D.replace("CLN", "CLN CLNVar")
FOR_DSS = "ISGW2 LLSW BLRVar BLR"
# scheme key: its decays without the leptons, and its models. The first of those generates, and the
# last has the most currents.
TRANSITIONS = {
    "BD": (["B0 -> D-", "B+ -> D0bar"], FOR_D),
    "BD*": (["B0 -> D*-", "B+ -> D*0bar"], FOR_DSTAR),
    "BsDs": (["Bs0 -> Ds-"], FOR_D),
    "BsDs*": (["Bs0 -> Ds*-"], FOR_DSTAR),
    **{
        f"BD**{j}": ([f"B0 -> D**{j}-", f"B+ -> D**{j}0bar"], FOR_DSS)
        for j in ("0*", "1*", "1", "2*")
    },
    **{f"BsDs**{j}": ([f"Bs0 -> Ds**{j}-"], FOR_DSS) for j in ("0*", "1*", "1", "2*")},
    "LbLc": (["Lb0bar -> Lc-"], "PCR BLRSXPVar BLRSXP BLRSVar BLRS"),
    **{f"LbLc*{m}": ([f"Lb0bar -> Lc*{m}-"], "PCR LSPRVar LSPR") for m in (2595, 2625)},
    "BcJpsi": (["Bc+ -> Jpsi"], "Kiselev EFG BGLVar BGL"),
    "BPi": (["B0 -> Pi-", "B+ -> Pi0"], "ISGW2 GKvD BCLVar BCL"),
    "BsK": (["Bs0 -> K-"], "ISGW2 BCLVar BCL"),
    "BRho": (["B0 -> (Rho- -> Pi- Pi0)", "B+ -> (Rho0 -> Pi+ Pi-)"], "ISGW2 BSZVar BSZ"),
    "BOmega": (["B+ -> (Omega -> Pi+ Pi- Pi0)"], "ISGW2 BSZVar BSZ"),
}
# the decay without its leptons, its scheme key, and its later vertices
CASCADES = [
    (f"B0 -> {DSTAR}", "BD*", ["D*DPi"]),
    ("B0 -> (D*- -> D- Gamma)", "BD*", ["D*DGamma"]),
    ("B+ -> (D*0bar -> D0bar Pi0)", "BD*", ["D*DPi"]),
    ("B+ -> (D*0bar -> D0bar Gamma)", "BD*", ["D*DGamma"]),
    ("Bs0 -> (Ds*- -> Ds- Pi0)", "BsDs*", ["Ds*DsPi"]),
    ("Bs0 -> (Ds*- -> Ds- Gamma)", "BsDs*", ["Ds*DsGamma"]),
    ("B0 -> (D**0*- -> D0bar Pi-)", "BD**0*", []),
    (f"B+ -> (D**1*0bar -> {DSTAR} Pi+)", "BD**1*", []),
    (f"B+ -> (D**10bar -> {DSTAR} Pi+)", "BD**1", ["D**1D*Pi", "D*DPi"]),
    ("B0 -> (D**1- -> (D*0bar -> D0bar Gamma) Pi-)", "BD**1", ["D**1D*Pi", "D*DGamma"]),
    ("B0 -> (D**2*- -> D0bar Pi-)", "BD**2*", ["D**2*DPi"]),
    (f"B+ -> (D**2*0bar -> {DSTAR} Pi+)", "BD**2*", ["D**2*D*Pi", "D*DPi"]),
    ("B0 -> (D**2*- -> (D*0bar -> D0bar Gamma) Pi-)", "BD**2*", ["D**2*D*Pi", "D*DGamma"]),
    ("Bs0 -> (Ds**1- -> (D*0bar -> D0bar Pi0) K-)", "BsDs**1", ["Ds**1D*K", "D*DPi"]),
    ("Bs0 -> (Ds**1- -> (Ds*- -> Ds- Gamma) Pi0)", "BsDs**1", ["Ds**1Ds*Pi", "Ds*DsGamma"]),
    ("Bs0 -> (Ds**2*- -> D0bar K-)", "BsDs**2*", ["Ds**2*DK"]),
    ("Bs0 -> (Ds**2*- -> Ds- Pi0)", "BsDs**2*", ["Ds**2*DsPi"]),
    ("Bs0 -> (Ds**2*- -> (D*0bar -> D0bar Gamma) K-)", "BsDs**2*", ["Ds**2*D*K", "D*DGamma"]),
    ("Bs0 -> (Ds**2*- -> (Ds*- -> Ds- Pi0) Pi0)", "BsDs**2*", ["Ds**2*Ds*Pi", "Ds*DsPi"]),
]


def transition_cases(key, heads, models):
    def decays(*leptons):
        return [f"{head} {LEPTONS.get(lepton, lepton)}" for head in heads for lepton in leptons]

    flat = [key + "LepNu", *{"BRho": ["RhoPiPi"], "BOmega": ["OmegaPiPiPi"]}.get(key, [])]
    groups = [("e mu tau", decays(*LEPTONS), {})]
    if key.startswith(
        "Lb"
    ):  # HAMMER sums the Lb's spin for light leptons, but averages it for the tau
        groups = [
            ("tau", decays("Tau"), {}),
            ("e mu, HAMMER / 2", decays("E", "Mu"), {"factor": 0.5}),
        ]
    if key in ("BRho", "BOmega"):  # HAMMER's B+ -> rho0 or omega e nu reads the muon's coefficients
        electrons = decays("E")
        groups = [
            ("(e) mu tau", decays("Mu", "Tau") + electrons[:-1], {}),
            (
                "B+ e, as BtoUMuNu",
                electrons[-1:],
                {"renamed": {"BtoUENu": "BtoUMuNu", "BtoUMuNu": "BtoUENu"}},
            ),
        ]
    for model, (label, some, extra) in itertools.product(models, groups):
        yield Case(
            f"flat -> {key} {model}, {label}",
            some,
            {key: model},
            {key: models[0]},
            flat,
            events=2,
            **extra,
        )
    best, first = {key: models[-1]}, {key: models[0].replace("Var", "")}
    label, some, _ = groups[0]
    yield Case(f"{models[0]} -> {key} {models[-1]}, {label}", some, best, first)
    yield Case(
        f"flat -> {key} {models[-1]}, tau -> pi nu", decays(TAU_PI), best, flat=[*flat, "TauPiNu"]
    )
    for model in models:
        if (
            not key.startswith("BsD")
            and model not in ("ISGW2", "Kiselev", "EFG")
            and "Var" not in model
        ):
            yield Case(
                f"options of {key} {model}", decays("Tau"), {key: model}, flat=flat, shake=True
            )
    parent, hadron = heads[0].replace("(", "").split()[0:3:2]
    for lepton in LEPTONS if not key.startswith(("BsD", "LbLc*")) else ["Tau"]:
        # HAMMER's 19-point rule misses the muon's threshold by up to 2e-3.
        case = Case(
            f"rate of {key} {models[-1]}, {lepton}",
            decays(lepton)[:1],
            best,
            events=1,
            rates=[f"{parent}{hadron}{lepton}Nu"],
            tolerance=4e-3 if lepton == "Mu" else 3e-4,
        )
        if key.startswith("LbLc*"):  # HAMMER's rate has the other coefficients in the wrong order
            case.name, case.job = case.name + ", SM only", {"points": [{}]}
        yield case


def cases():
    for key, (heads, models) in TRANSITIONS.items():
        yield from transition_cases(key, heads, models.split())

    for head, key, later in CASCADES:
        waves = {vertex: "PW" for vertex in later if "**" in vertex}
        decays = [f"{head} {leptons}" for leptons in ("E+ Nue", "Mu+ Num", TAU_PI)]
        best = {key: TRANSITIONS[key][1].split()[-1], **waves}
        yield Case(f"flat -> {head}", decays, best, flat=[key + "LepNu", "TauPiNu", *later])
        yield Case(f"ISGW2 -> {head}", decays, best, {key: "ISGW2", **waves})

    d1, waves = [f"B+ -> (D**10bar -> {DSTAR} Pi+) Mu+ Num"], {"BD**1": "BLR", "D**1D*Pi": "PW"}
    flat = ["BD**1MuNu", "D**1D*Pi", "D*DPi"]
    yield Case("D1 with real S", d1, waves, flat=flat, options={"D**1toD*PiPW": {"S": [0.7, 0.0]}})
    yield Case(
        "D1 with complex S, b quark",
        d1,
        waves,
        flat=flat,
        edit=one_charge(1),
        options={"D**1toD*PiPW": {"S": [0.5, 0.6]}},
    )
    yield Case(
        "D1 with complex S, antiquark, S conjugated",
        d1,
        waves,
        flat=flat,
        edit=one_charge(0),
        hammer_only={"D**1toD*PiPW": {"S": [0.5, -0.6]}},
        amboss_only={"D**1toD*PiPW": {"S": [0.5, 0.6]}},
    )
    yield Case(
        "D1 off its mass",
        ["B0 -> D**2*- Mu+ Num"],
        {"BD**1": "BLR"},
        {"BD**1": "ISGW2"},
        edit=relabel(415, 10413),
    )
    yield Case(
        "D1* off its mass",
        ["B0 -> D*- Mu+ Num"],
        {"BD**1*": "BLR"},
        {"BD**1*": "ISGW2"},
        edit=relabel(413, 20413),
    )

    for lepton, tau in (("e", TAU_E), ("mu", TAU_MU)):
        decays, massless = [f"B0 -> D- {tau}", f"B0 -> {DSTAR} {tau}"], massless_below(15)
        flat = ["BDTauNu", "BD*TauNu", "D*DPi", "TauEllNuNu"]
        yield Case(
            f"flat -> tau -> {lepton} nu nu, made massless", decays, BLPR, flat=flat, edit=massless
        )
        yield Case(
            f"ISGW2 -> tau -> {lepton} nu nu, made massless", decays, BLPR, ISGW2, edit=massless
        )
        pair = {"e": "E+ E-", "mu": "Mu+ Mu-"}[lepton]
        yield Case(
            f"flat -> J/psi -> {pair}, made massless",
            [f"Bc+ -> (Jpsi -> {pair}) {x}" for x in ("E+ Nue", "Mu+ Num", TAU_PI)],
            {"BcJpsi": "BGL"},
            flat=["BcJpsiLepNu", "JpsiEllEll", "TauPiNu"],
            edit=massless_below(443),
        )
    yield Case("ISGW2 -> tau -> e nu nu", [f"B0 -> {DSTAR} {TAU_E}"], BLPR, ISGW2, tolerance=2e-4)
    pions, rct = [f"B0 -> D- {TAU_3PI}", f"B0 -> {DSTAR} {TAU_3PI}"], {"TauPiPiPi": "RCT"}
    yield Case(
        "flat -> tau+ -> 3 pi nu",
        pions,
        BLPR | rct,
        edit=one_charge(0),
        flat=["BDTauNu", "BD*TauNu", "D*DPi", "TauPiPiPiNu"],
    )
    yield Case("ISGW2 -> tau+ -> 3 pi nu", pions, BLPR | rct, ISGW2 | rct, edit=one_charge(0))

    both = [f"B0 -> {DSTAR} {TAU_PI}"]
    yield Case("only the tau's decay flat", both, BLPR, flat=["TauPiNu"])
    yield Case("only the D*'s decay flat", both, BLPR, flat=["D*DPi"])
    yield Case(
        "all but the tau's decay flat, HAMMER * 2", both, BLPR, flat=["BD*TauNu", "D*DPi"], factor=2
    )
    yield Case("MeV", both, BLPR, ISGW2, job={"units": "MeV"})
    yield Case(
        "MeV and flat, HAMMER / 1e12",
        ["B0 -> D- Mu+ Num"],
        BLPR,
        flat=["BDMuNu"],
        job={"units": "MeV"},
        factor=1e-12,
    )
    generated = {"BtoCTauNu": {"S_qLlL": [0.3, -0.4], "V_qRlR": [0.2, 0.5], "T_qLlL": [0.1, 0.2]}}
    yield Case(
        "generated with new physics",
        both,
        BLPR,
        job={"generated": generated},
        amboss_only={"Denominator": generated},
    )

    for decay in (
        "B0 -> D- Mu+ Num Gamma",
        "B+ -> D0bar E+ Nue Gamma",
        f"B0 -> {DSTAR} Mu+ Num Gamma Gamma",
        "B+ -> (D*0bar -> D0bar Gamma) Mu+ Num Gamma",
        f"B0 -> (D*- -> D0bar Pi- Gamma) {TAU_PI} Gamma",
    ):
        yield Case(f"photons: {decay}", [decay], BLPR, ISGW2, events=20)
    yield Case(
        "photons: tau -> e nu nu gamma",
        ["B0 -> D- (Tau+ -> E+ Nue Nutbar Gamma) Nut"],
        BLPR,
        ISGW2,
        events=20,
        tolerance=2e-4,
    )
    yield Case("two decays: D* tau, D mu", [*both, "B0 -> D- Mu+ Num"], BLPR, ISGW2, edit=paired)
    yield Case("two decays: D* tau, D tau", [*both, f"B0 -> D- {TAU_PI}"], BLPR, ISGW2, edit=paired)
    yield Case(
        "two decays: D mu, its conjugate", ["B0 -> D- Mu+ Num"], BLPR, ISGW2, edit=paired, events=8
    )

    for flow in (False, True):
        axes = {"bins": [3, 2], "ranges": [[4.0, 10.0], [0.5, 3.0]], "flow": flow}
        yield Case(
            "histogram with errors" + " and flow" * flow,
            both,
            BLPR,
            ISGW2,
            events=40,
            job={"histogram": axes},
        )
    yield Case(
        "rates of later decays",
        [f"B+ -> (D**10bar -> {DSTAR} Pi+) {TAU_E}"],
        waves,
        events=1,
        rates=["D**10barD*-Pi+", "D*-D0barPi-", "Tau+E+NueNutbar"],
    )
    yield Case(
        "rate with variations",
        ["B0 -> D- Tau+ Nut"],
        {"BD": "BLPRVar"},
        BLPR,
        events=1,
        rates=["B0D-TauNu"],
        tolerance=3e-4,
    )
