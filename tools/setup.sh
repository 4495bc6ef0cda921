# Set-up shared by the scripts in tools/. Source it with $root set to the checkout.

build_packages=(
  g++ meson ninja-build pkg-config protobuf-compiler
  libabsl-dev libcli11-dev libedit-dev libeigen3-dev libhwy-dev libprotobuf-dev libsqlite3-dev libtbb-dev
  libpugixml-dev libre2-dev libsimdjson-dev libspectra-dev libxxhash-dev libzstd-dev tzdata zlib1g-dev
)
server_packages=(libgrpc++-dev libssl-dev protobuf-compiler-grpc)
bench_packages=("${server_packages[@]}" liblemon-dev pybind11-dev python3-dev python3-venv sqlite3 time)
check_packages=(clang clang-tidy doctest-dev dpkg-dev git libclang-rt-dev logrotate openssl zstd)
venv=$root/build/venv

# Installs those of the named Debian packages that are missing, through sudo unless we are root.
install_packages() {
  local missing=() package as_root=()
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

# Configures build/ with the given Meson options and builds it.
build() {
  if [[ ! -f $root/build/build.ninja ]]; then
    meson setup "$root/build" "$root" "$@" | grep -E 'ERROR|WARNING|NO' || [[ -f $root/build/build.ninja ]]
  elif (($#)); then
    meson configure "$root/build" "$@"
  fi
  ninja -C "$root/build" -j "$(nproc)"
}

# Builds the optional parts too, and lays out the Python package in build/python.
build_all() {
  build -Dserver=true -Dbench=true -Dpython=true -Dpython_path="$venv/bin/python" "$@"
  rm -rf "$root/build/python" "$root/build/stage"
  meson install -C "$root/build" --no-rebuild --quiet --tags python-runtime --destdir stage
  mv "$(dirname "$(find "$root/build/stage" -type d -name roledb)")" "$root/build/python"
}
