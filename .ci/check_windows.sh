#!/usr/bin/env bash
# Runs the Windows build under Wine, which is not Windows. It is slow, so it is not part of CI.
#
#     bash .ci/check_windows.sh FOLDER [install | CHECK...]
#
# FOLDER keeps the Windows Python and Wine's prefix between calls. check_windows.py has the checks.
# Needs uv, micromamba, and Debian's wine, wine64 and gcc-mingw-w64-x86-64-win32.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "${1:?name a folder to work in}"
cd "$1"
shift
# Wine's own C library lacks a function that numpy calls.
export WINEPREFIX=$PWD/prefix WINEDEBUG=-all WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml=" DO_NOT_TRACK=1
unset PYTHONPATH PYTHONDONTWRITEBYTECODE PREFECT_API_URL INMET_EXTREMES_NOTIFY

[ -d prefix ] || wine winecfg -v win10
[ -d python ] || micromamba create -y -q -p "$PWD/python" -c conda-forge --platform win-64 python=3.11
# pydantic takes its random numbers from a library that Wine 8 does not have.
[ -f python/bcryptprimitives.dll ] || x86_64-w64-mingw32-gcc -shared -o python/bcryptprimitives.dll -x c - -ladvapi32 <<'C'
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID, ULONG);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) { return SystemFunction036(data, size); }
C
if [ "${1:-install}" = install ]; then
    uv build -q --wheel --clear -o wheel "$checkout"
    uv pip install -q --python-platform x86_64-pc-windows-msvc --python-version 3.11 --target python/Lib/site-packages \
        -c "$checkout/constraints.txt" --reinstall-package inmet-extremes wheel/*.whl
    [ $# = 0 ] || exit 0
fi
# Under Wine, Python needs pipes for its input and output. A scheduled run can outlive `serve` there and hold them
# open, so whatever is left in this prefix is stopped.
(
    trap 'wineserver -k || true' EXIT
    true | wine python/python.exe -u "$checkout/.ci/check_windows.py" "$@"
) 2>&1 | cat
