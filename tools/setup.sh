# Set-up shared by the scripts in tools/. Source it with $root set to the checkout.

build_packages=(
  clang g++ meson ninja-build pkg-config protobuf-compiler
  libabsl-dev libarchive-dev libcli11-dev libcpp-httplib-dev libedit-dev libeigen3-dev libhwy-dev libprotobuf-dev libsqlite3-dev
  libtbb-dev libpugixml-dev libre2-dev libsimdjson-dev libspectra-dev libutf8proc-dev libxxhash-dev libzstd-dev tzdata zlib1g-dev
)
server_packages=(libgrpc++-dev libssl-dev protobuf-compiler-grpc)
bench_packages=("${server_packages[@]}" liblemon-dev pybind11-dev python3-dev python3-venv sqlite3 time)
check_packages=(
  bsdutils bzip2 clang-tidy curl doctest-dev dpkg-dev eslint git jq libclang-rt-dev logrotate node-typescript openssl
  procps xz-utils zstd
)
venv=$root/build/venv

# Ends the script on a system whose packages are too old, before anything is installed. Takes its
# os-release file.
check_system() {
  local PRETTY_NAME='' VERSION_CODENAME='' UBUNTU_CODENAME='' DEBIAN_CODENAME=''
  [[ -r $1 ]] || return 0
  eval "$(grep -E '^(PRETTY_NAME|(VERSION|UBUNTU|DEBIAN)_CODENAME)=' "$1")"
  # Derivatives name the release that they are built on.
  case ${UBUNTU_CODENAME:-${DEBIAN_CODENAME:-$VERSION_CODENAME}} in
  stretch | buster | bullseye | xenial | bionic | focal | jammy | kinetic)
    cat >&2 <<END
$PRETTY_NAME is too old: roledb needs Debian 12, Ubuntu 24.04, or later.
Elsewhere, install GCC 12, Abseil 20220623, protobuf 3.21, Highway 1.0 and SQLite 3.35, or later ones,
with the other libraries that tools/setup.sh lists. Then run: meson setup build && ninja -C build
END
    exit 1
    ;;
  esac
}

# Warnings are errors only under the versions that the code has been tried with, those of Debian 12
# and 13. Each new one has new warnings, which must not stop anyone's build.
is_known_compiler() { [[ $($1 --version) =~ (clang\ version\ (14|19)|\)\ (12|14))\. ]]; }
clang_tidy_is_known() { [[ $(clang-tidy --version) =~ version\ (14|19)\. ]]; }

# Installs those of the named Debian packages that are missing, through sudo unless we are root.
install_packages() {
  local missing=() package as_root=()
  check_system /etc/os-release
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu; assuming that you have the equivalents of: $*"
    return
  fi
  for package in "$@"; do
    dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep -q 'ok installed' ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing ${missing[*]}"
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq -y --no-install-recommends "${missing[@]}" >/dev/null
}

# Installs a requirements file into $venv.
install_python() {
  [[ -x $venv/bin/pip ]] || PATH=/usr/bin:$PATH python3 -m venv "$venv"
  "$venv/bin/pip" install --quiet -r "$root/$1"
}

# The oldest versions that the package allows have wheels only up to Python 3.11.
can_try_oldest() { "$venv/bin/python" -c 'import sys; sys.exit(sys.version_info > (3, 12))'; }

# Puts them into $venv-oldest. That also sees the system's PyTorch, which is a tenth of PyPI's size.
install_oldest_python() {
  ! grep -q '^ID=debian' /etc/os-release || install_packages python3-torch
  [[ -x $venv-oldest/bin/pip ]] || "$venv/bin/python" -m venv --system-site-packages "$venv-oldest"
  "$venv-oldest/bin/pip" install --quiet -r "$root/tests/requirements-oldest.txt"
}

install_check_tools() {
  install_packages "${build_packages[@]}" "${bench_packages[@]}" "${check_packages[@]}"
  install_python tests/requirements.txt
  # Ubuntu has Chromium only as a snap, so there Playwright fetches its own.
  if grep -q '^ID=debian' /etc/os-release; then
    install_packages chromium
  elif ! command -v chromium >/dev/null; then
    "$venv/bin/playwright" install --with-deps chromium
  fi
}

# Clang is the default because it compiles this code more quickly than GCC.
compiler() { echo "${CXX:-$(command -v clang++ || echo c++)}"; }

# Takes a build folder and Meson options, and configures it. A folder keeps the compiler that it was
# made with.
configure() {
  local folder=$1
  # The last value counts, also over one that the folder has from an earlier run.
  set -- -Dassertions=false "${@:2}"
  is_known_compiler "$(compiler)" || set -- "$@" -Dwerror=false
  if [[ ! -f $folder/build.ninja ]]; then
    CXX=$(compiler) meson setup "$folder" "$root" "$@" | grep -E 'ERROR|WARNING|NO' || [[ -f $folder/build.ninja ]]
  else
    meson configure "$folder" "$@"
  fi
}

# Configures build/ with the given Meson options and builds it.
build() {
  configure "$root/build" "$@"
  ninja -C "$root/build" -j "$(nproc)"
}

# Lays out the Python package of the build folder $1 in $1/python.
stage_python() {
  rm -rf "$1/python" "$1/stage"
  meson install -C "$1" --no-rebuild --quiet --tags python-runtime --destdir stage
  mv "$(dirname "$(find "$1/stage" -type d -name roledb)")" "$1/python"
}

# Builds the optional parts too.
build_all() {
  build -Dserver=true -Dbench=true -Dpython=true -Dpython_path="$venv/bin/python" "$@"
  stage_python "$root/build"
}
