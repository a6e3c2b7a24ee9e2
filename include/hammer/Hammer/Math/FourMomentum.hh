// HAMMER's four-momentum, for programs that were written against it.
#pragma once

#include <array>
#include <cmath>

namespace Hammer {

class FourMomentum {
  public:
    FourMomentum() = default;
    FourMomentum(double e, double px, double py, double pz) : v_{{e, px, py, pz}} {
    }

    static FourMomentum fromPM(double px, double py, double pz, double m) {
        return {std::sqrt(px * px + py * py + pz * pz + m * m), px, py, pz};
    }
    static FourMomentum fromPtEtaPhiM(double pt, double eta, double phi, double m) {
        return fromPM(pt * std::cos(phi), pt * std::sin(phi), pt * std::sinh(eta), m);
    }
    static FourMomentum fromEtaPhiME(double eta, double phi, double m, double e) {
        return fromPtEtaPhiM(std::sqrt(e * e - m * m) / std::cosh(eta), eta, phi, m);
    }

    double E() const {
        return v_[0];
    }
    double px() const {
        return v_[1];
    }
    double py() const {
        return v_[2];
    }
    double pz() const {
        return v_[3];
    }
    FourMomentum &setE(double value) {
        return set(0, value);
    }
    FourMomentum &setPx(double value) {
        return set(1, value);
    }
    FourMomentum &setPy(double value) {
        return set(2, value);
    }
    FourMomentum &setPz(double value) {
        return set(3, value);
    }

    double p2() const {
        return px() * px() + py() * py() + pz() * pz();
    }
    double p() const {
        return std::sqrt(p2());
    }
    double pt() const {
        return std::hypot(px(), py());
    }
    double mass2() const {
        return E() * E() - p2();
    }
    double mass() const {
        return std::sqrt(std::fabs(mass2()));
    }
    double rapidity() const {
        return std::atanh(pz() / E());
    }
    double eta() const {
        return std::asinh(pz() / pt());
    }
    double phi() const {
        return std::atan2(py(), px());
    }
    double theta() const {
        return std::atan2(pt(), pz());
    }
    double gamma() const {
        return E() / mass();
    }
    double beta() const {
        return p() / E();
    }
    std::array<double, 3> pVec() const {
        return {{px(), py(), pz()}};
    }
    std::array<double, 3> boostVector() const {
        return {{px() / E(), py() / E(), pz() / E()}};
    }

    double dot(const FourMomentum &other) const {
        return E() * other.E() - px() * other.px() - py() * other.py() - pz() * other.pz();
    }
    FourMomentum &boostToRestFrameOf(const FourMomentum &frame) {
        const double m = frame.mass(), energy = dot(frame) / m;
        *this -= frame * ((E() + energy) / (frame.E() + m));
        return setE(energy);
    }
    FourMomentum &boostFromRestFrameOf(const FourMomentum &frame) {
        return boostToRestFrameOf({frame.E(), -frame.px(), -frame.py(), -frame.pz()});
    }

    FourMomentum &operator+=(const FourMomentum &other) {
        return *this = *this + other;
    }
    FourMomentum &operator-=(const FourMomentum &other) {
        return *this = *this - other;
    }
    FourMomentum &operator*=(double factor) {
        return *this = *this * factor;
    }
    FourMomentum &operator/=(double divisor) {
        return *this = *this / divisor;
    }

    friend FourMomentum operator+(const FourMomentum &a, const FourMomentum &b) {
        return {a.E() + b.E(), a.px() + b.px(), a.py() + b.py(), a.pz() + b.pz()};
    }
    friend FourMomentum operator*(const FourMomentum &a, double factor) {
        return {a.E() * factor, a.px() * factor, a.py() * factor, a.pz() * factor};
    }
    friend FourMomentum operator-(const FourMomentum &a) {
        return a * -1.0;
    }
    friend FourMomentum operator-(const FourMomentum &a, const FourMomentum &b) {
        return a + -b;
    }
    friend FourMomentum operator*(double factor, const FourMomentum &a) {
        return a * factor;
    }
    friend FourMomentum operator/(const FourMomentum &a, double divisor) {
        return {a.E() / divisor, a.px() / divisor, a.py() / divisor, a.pz() / divisor};
    }
    friend double operator*(const FourMomentum &a, const FourMomentum &b) {
        return a.dot(b);
    }

  private:
    FourMomentum &set(std::size_t index, double value) {
        v_[index] = value;
        return *this;
    }

    std::array<double, 4> v_{{0, 0, 0, 0}};
};

inline double dot(const FourMomentum &a, const FourMomentum &b) {
    return a.dot(b);
}

} // namespace Hammer
