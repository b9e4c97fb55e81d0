# shellcheck shell=bash
# What the scripts share: the packages that each needs, and how a build folder is made.

project_dir=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
readonly project_dir

readonly build_packages=(gcc libc6-dev cmake ninja-build pkg-config ca-certificates libuv1-dev
    libjansson-dev libsqlite3-dev libsocketcan-dev libmbedtls-dev libargon2-dev libexpat1-dev
    libinih-dev zlib1g-dev libmosquitto-dev node-llhttp)
readonly test_packages=(libcriterion-dev python3 python3-pytest python3-pytest-xdist python3-can
    python3-serial python3-jsonschema python3-selenium can-utils strace tshark openssl iproute2
    chromium chromium-driver fonts-dejavu-core qemu-system-x86 busybox-static cpio kmod xz-utils
    mosquitto mosquitto-clients prometheus libfaketime lintian man-db)
# The tests need only these packages' programs, but Debian starts a server with each.
readonly server_packages=(mosquitto prometheus)
readonly packaging_packages=(debhelper)
readonly fuzz_packages=(libcriterion-dev clang libclang-rt-dev)
readonly lint_packages=(libcriterion-dev git clang-format clang-tidy shellcheck flake8 mypy)

# Installs those of the Debian packages that are missing. Elsewhere, lists them and goes on.
install_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "This system has no apt. If the build fails, install its equivalents of: $*" >&2
        return
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
            missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0
    if ((EUID != 0)); then
        if ! command -v sudo >/dev/null; then
            echo "Ask an administrator to run: apt-get install ${missing[*]}" >&2
            exit 2
        fi
        as_root=(sudo)
    fi
    echo "Installing ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq >&2
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
    for package in "${server_packages[@]}"; do
        if [[ " ${missing[*]} " == *" $package "* && -d /run/systemd/system ]]; then
            "${as_root[@]}" systemctl disable --now "$package" >&2
        fi
    done
}

# install_for build|test|package|fuzz|lint
install_for() {
    local packages=("${build_packages[@]}")
    case $1 in
        test) packages+=("${test_packages[@]}" "${packaging_packages[@]}") ;;
        package) packages+=("${packaging_packages[@]}") ;;
        fuzz) packages+=("${fuzz_packages[@]}") ;;
        lint) packages+=("${lint_packages[@]}") ;;
    esac
    # Node.js often comes from outside the distribution; any npm will do.
    command -v npm >/dev/null || packages+=(npm)
    install_packages "${packages[@]}"
}

# configure FOLDER [CMAKE OPTION...]
configure() {
    cmake -S "$project_dir" -B "$project_dir/$1" -G Ninja --log-level=WARNING "${@:2}" >&2
}

build_release() {
    configure build -DCMAKE_BUILD_TYPE=Release
    cmake --build "$project_dir/build" >&2
}

configure_sanitized() {
    configure build/sanitized -DCMAKE_BUILD_TYPE=Debug -DSAFESPAN_TESTS=ON -DSAFESPAN_SANITIZE=ON \
        -DSAFESPAN_WERROR=ON
}
