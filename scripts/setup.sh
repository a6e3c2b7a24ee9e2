# Functions that install packages and drive CMake. The caller sets $root to the checkout.

# pip is told not to compile, so Python must be free to cache what it imports.
unset PYTHONDONTWRITEBYTECODE
export PYTHONPYCACHEPREFIX=$root/build/pycache

jobs=$(nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)

BUILD_PACKAGES=(gcc libc6-dev make cmake pkg-config libhdf5-dev libyaml-dev libnlopt-dev
    libjansson-dev liblapack-dev zlib1g-dev libzstd-dev libisal-dev liblzma-dev)
TEST_PACKAGES=(g++ git ninja-build libcmocka-dev clang-format clang-tidy libomp-dev libhepmc3-dev
    libopenmpi-dev openmpi-bin python3 python3-venv zstd ca-certificates)

print_other_install_lines() {
    cat >&2 <<'END'
Install what amboss needs with one of these lines, then run this again.
  sudo dnf install gcc gcc-c++ make cmake pkgconf hdf5-devel libyaml-devel NLopt-devel jansson-devel lapack-devel zlib-devel libzstd-devel libcmocka-devel libomp-devel
  conda install -c conda-forge c-compiler cxx-compiler make cmake pkg-config hdf5 yaml nlopt jansson liblapack zlib zstd cmocka
  brew install cmake pkgconf libomp hdf5 libyaml nlopt jansson zstd cmocka
END
}

# Whoever installed them. CMake finds HDF5, LAPACK and OpenMP, and says so if it cannot.
build_tools_are_present() {
    command -v cmake >/dev/null && command -v "${CC:-cc}" >/dev/null &&
        pkg-config --exists yaml-0.1 nlopt jansson libzstd "$@" 2>/dev/null
}

missing_debian_packages() {
    local package
    for package in "$@"; do
        [[ $(dpkg-query -W -f='${db:Status-Status}\n' "$package" 2>/dev/null) == installed* ]] ||
            echo "$package"
    done
}

can_become_root() {
    [[ $(id -u) == 0 ]] ||
        { command -v sudo >/dev/null && { sudo -n true 2>/dev/null || { [[ -t 0 ]] && sudo -v; }; }; }
}

install_debian_packages() {
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
    [[ $(id -u) == 0 ]] || apt=(sudo "${apt[@]}")
    echo "Installing $*" >&2
    # One broken source must not stop the others from being used.
    "${apt[@]}" update >&2 || true
    "${apt[@]}" install -y --no-install-recommends "$@" >/dev/null
}

# require_packages build|test
require_packages() {
    local wanted=("${BUILD_PACKAGES[@]}") libraries=() missing=""
    if [[ $1 == test ]]; then
        wanted+=("${TEST_PACKAGES[@]}")
        libraries=(cmocka)
    fi
    if command -v apt-get >/dev/null; then
        missing=$(missing_debian_packages "${wanted[@]}" | xargs)
        [[ -n $missing ]] || return 0
        if can_become_root; then
            install_debian_packages $missing
            return
        fi
    fi
    build_tools_are_present ${libraries[@]+"${libraries[@]}"} && return
    print_other_install_lines
    [[ -z $missing ]] || echo "  sudo apt-get install $missing" >&2
    exit 1
}

# Shows a command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || {
        echo "$output" >&2
        return 1
    }
}

# configure FOLDER [CMAKE ARGUMENTS...]
configure() {
    local folder=$root/$1 options=("${@:2}" -Wno-dev)
    [[ -e $folder/CMakeCache.txt && $# == 1 ]] && return
    if [[ ! -e $folder/CMakeCache.txt ]]; then
        command -v ninja >/dev/null && options+=(-G Ninja)
        command -v brew >/dev/null && options+=("-DOpenMP_ROOT=$(brew --prefix libomp)")
    fi
    quietly cmake -S "$root" -B "$folder" "${options[@]}" || {
        rm -f "$folder/CMakeCache.txt"
        return 1
    }
}

# compile FOLDER [TARGETS...]
compile() {
    local command=(cmake --build "$root/$1" --parallel "$jobs")
    [[ $# == 1 ]] || command+=(--target "${@:2}")
    echo "Building in $1/" >&2
    if [[ -t 2 ]]; then "${command[@]}" >&2; else quietly "${command[@]}"; fi
}

# python_environment REQUIREMENTS: installs them into build/venv, unless they are there.
python_environment() {
    local venv=$root/build/venv
    local stamp=$venv/installed-$(cksum <"$1" | cut -d' ' -f1)
    [[ -e $stamp ]] && return
    echo "Installing the Python packages of ${1#"$root"/} in build/venv" >&2
    { [[ -x $venv/bin/pip ]] || quietly python3 -m venv --clear "$venv"; } &&
        quietly "$venv/bin/pip" install --no-compile --disable-pip-version-check -r "$1" &&
        touch "$stamp"
}
