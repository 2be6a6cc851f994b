# Puts a platform's core into the checkout, from the zip that users get: take_core PLATFORM FILE-NAME PYTHON
# The zip is built, unless EXACT_REPAIR_RELEASE names a folder that release/build.py has filled.
take_core() {
  [[ ${EXACT_REPAIR_PLAIN:-0} == 0 ]] || return 0
  export EXACT_REPAIR_REQUIRE_CORE=1
  "$3" -c pass # sets up the emulator
  if [[ -z ${EXACT_REPAIR_RELEASE:-} ]]; then
    export EXACT_REPAIR_RELEASE=$PWD/build/$1
    EXACT_REPAIR_PLAIN=1 tests/run -q --collect-only tests/test_layers.py >/dev/null # sets up bpy
    .venv-tests/bin/python release/build.py --platforms "$1" --out "$EXACT_REPAIR_RELEASE" | sed '/^\//d'
  fi
  python3 - "$EXACT_REPAIR_RELEASE"/extensions-compiled/*-"${1/-/_}".zip >"kernel/_compiled/$2" <<END
import sys, zipfile
(archive,) = map(zipfile.ZipFile, sys.argv[1:])
(core,) = (name for name in archive.namelist() if name.endswith((".so", ".pyd")))
sys.stdout.buffer.write(archive.read(core))
END
  "$3" -c 'from kernel import _compiled as x; assert x.core, x.PATH_IN_USE'
}
