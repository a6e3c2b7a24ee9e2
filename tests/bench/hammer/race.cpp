// One side of the race: this file is built against HAMMER and against amboss. race.py explains it.
#include <cmath>
#include <complex>
#include <cstdio>
#include <ctime>
#include <fstream>
#include <sstream>

#include "Hammer/Hammer.hh"
#include "Hammer/Particle.hh"
#include "Hammer/Process.hh"

using namespace std;

struct Row {
    int parent, code;
    double p[4];
};

static double cpu_seconds() {
    timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

// The clock is read ever more rarely, since reading it costs as much as the fastest steps.
template <class Step> static void report(const char *name, double seconds, Step step) {
    const double start = cpu_seconds();
    size_t done = 0;
    while (done < 2 || cpu_seconds() - start < seconds) {
        for (const size_t end = done + 1 + done / 8; done < end; done++) {
            step(done);
        }
    }
    printf("result %s %.6g\n", name, 1e6 * (cpu_seconds() - start) / done);
}

int main(int argc, char **argv) {
    if (argc != 6) {
        return fprintf(stderr, "race EVENTS MODEL DIRECTIONS ERRORS SECONDS\n"), 2;
    }
    const string model = argv[2];
    const size_t directions = stoul(argv[3]);
    const double seconds = stod(argv[5]);
    vector<vector<Row>> events;
    ifstream in(argv[1]);
    for (Row r; in >> r.parent >> r.code >> r.p[0] >> r.p[1] >> r.p[2] >> r.p[3];) {
        events.resize(events.size() + (r.parent < 0));
        events.back().push_back(r);
    }
    vector<Hammer::ParticleIndices> daughters(events[0].size());
    for (size_t i = 1; i < daughters.size(); i++) {
        daughters[events[0][i].parent].push_back(i);
    }

    for (const bool fills : {false, true}) {
        Hammer::Hammer ham;
        ham.includeDecay(vector<string>{"BD*TauNu", "D*DPi", "TauEllNuNu"});
        ham.addFFScheme("S", {{"BD*", model}});
        ham.setFFInputScheme({{"BD*", "ISGW2"}});
        ham.setUnits("GeV");
        ham.setOptions("ProcessCalc: {Rates: false}");
        if (fills) {
            ham.addHistogram("h", {4, 8, 9}, false, {{3.1, 10.7}, {-1, 1}, {-M_PI, M_PI}});
            ham.collapseProcessesInHistogram("h");
            ham.keepErrorsInHistogram("h", argv[4][0] == '1');
        }
        ham.initRun();
        vector<complex<double>> coefficients(11, 1);
        const auto move = [&](size_t k) {
            for (size_t i = 1; i < coefficients.size(); i++) {
                coefficients[i] = {0.02 * i + 1e-9 * k, 0.1 - 0.015 * i};
            }
            ham.setWilsonCoefficients("BtoCTauNu", coefficients);
            if (directions > 0) {
                ham.setFFEigenvectors("BtoD*", model, vector<double>(directions, 0.01));
            }
        };
        const auto add = [&](size_t k) {
            const vector<Row> &event = events[k % events.size()];
            ham.initEvent();
            Hammer::Process process;
            for (const Row &r : event) {
                process.addParticle({{r.p[0], r.p[1], r.p[2], r.p[3]}, r.code});
            }
            for (size_t i = 0; i < event.size(); i++) {
                if (!daughters[i].empty()) {
                    process.addVertex(i, daughters[i]);
                }
            }
            ham.addProcess(process);
            if (fills) { // q2, and the direction of the D*; the B is at rest
                const double *d = event[1].p, p2 = d[1] * d[1] + d[2] * d[2] + d[3] * d[3];
                ham.fillEventHistogram(
                    "h", {pow(event[0].p[0] - d[0], 2) - p2, d[3] / sqrt(p2), atan2(d[2], d[1])});
            }
            ham.processEvent();
        };
        move(0);
        add(0);
        if (!fills) {
            printf("result check %.15g\n", ham.getWeight("S"));
            report("weight", seconds, [&](size_t k) { add(k), ham.getWeight("S"); });
            report("point", seconds, [&](size_t k) { move(k), ham.getWeight("S"); });
            continue;
        }
        // Both sides contract the same entries: the last event, once in every bin.
        for (uint16_t b = 0; b < 288; b++) {
            ham.setEventHistogramBin("h", {uint16_t(b / 72), uint16_t(b / 9 % 8), uint16_t(b % 9)});
            ham.processEvent(Hammer::PAction::HISTOGRAMS);
        }
        ham.getHistogram("h", "S");
        report("histogram", seconds, [&](size_t k) { move(k), ham.getHistogram("h", "S"); });
        report("fill", seconds, add);
    }
}
