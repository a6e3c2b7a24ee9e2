// Generates decays with EvtGen, as HepMC3, and prints each one's squared amplitude to a second
// file. Charges alternate.
//   driver SHARE PARTICLE EVENTS SEED OUT.hepmc OUT.prob [USER.dec...]
#include <cmath>
#include <cstdio>
#include <string>

#include "EvtGen/EvtGen.hh"
#include "EvtGenBase/EvtHepMCEvent.hh"
#include "EvtGenBase/EvtMTRandomEngine.hh"
#include "EvtGenBase/EvtPDL.hh"
#include "EvtGenBase/EvtParticle.hh"
#include "EvtGenBase/EvtParticleFactory.hh"
#include "EvtGenBase/EvtRandom.hh"
#include "EvtGenExternal/EvtExternalGenList.hh"
#include "HepMC3/WriterAscii.h"

// Each vertex's probability is taken with the spin density that those before it leave, so their
// product is that of the whole cascade.
static double squared_amplitude(EvtParticle *particle) {
    double product = particle->getNDaug() > 1 && particle->decayProb() ? *particle->decayProb() : 1;
    for (size_t i = 0; i < particle->getNDaug(); i++) {
        product *= squared_amplitude(particle->getDaug(i));
    }
    return product;
}

int main(int argc, char **argv) {
    const std::string share = argv[1], name = argv[2];
    EvtMTRandomEngine random(std::stoi(argv[4]));
    EvtRandom::setRandomEngine(&random);
    EvtExternalGenList external(false, share + "/Pythia8/xmldoc", "gamma", true);
    auto models = external.getListOfModels();
    EvtGen generator(share + "/EvtGen/DECAY.DEC", share + "/EvtGen/evt.pdl", &random,
                     external.getPhotosModel(), &models, 1);
    for (int i = 7; i < argc; i++) {
        generator.readUDecay(argv[i]);
    }
    HepMC3::WriterAscii writer(argv[5]);
    FILE *probabilities = std::fopen(argv[6], "w");
    const double pz = 3; // a baryon's helicity frame needs a direction
    for (int i = 0; i < std::stoi(argv[3]); i++) {
        const EvtId id = i % 2 ? EvtPDL::chargeConj(EvtPDL::getId(name)) : EvtPDL::getId(name);
        const EvtVector4R p(std::hypot(EvtPDL::getMeanMass(id), pz), 0, 0, pz);
        EvtParticle *top = EvtParticleFactory::particleFactory(id, p);
        if (name == "Upsilon(4S)") {
            top->setVectorSpinDensity();
        } else {
            top->setDiagonalSpinDensity();
        }
        generator.generateDecay(top);
        EvtHepMCEvent event;
        event.constructEvent(top);
        event.getEvent()->set_event_number(i);
        writer.write_event(*event.getEvent());
        std::fprintf(probabilities, "%.17g\n", squared_amplitude(top));
        top->deleteTree();
    }
    writer.close();
    return std::fclose(probabilities);
}
