"""The formats' own validators: lib3mf in strict mode, and Khronos's if GLTF_VALIDATOR names its folder."""

import json
import os
import subprocess
from pathlib import Path

import lib3mf

_KHRONOS = """
const [folder, file] = process.argv.slice(1), fs = require("fs"), path = require("path");
const beside = (uri) => path.resolve(path.dirname(file), decodeURIComponent(uri));
require(folder)
  .validateBytes(new Uint8Array(fs.readFileSync(file)), {
    externalResourceFunction: async (uri) => new Uint8Array(fs.readFileSync(beside(uri))),
  })
  .then((report) => report.issues.messages.filter((issue) => issue.severity === 0), (error) => [error])
  .then((errors) => console.log(JSON.stringify(errors)));
"""


def faults(path):
    kind = Path(path).suffix.lower()
    if kind == ".3mf":
        return _of_3mf(path)
    if kind in (".glb", ".gltf") and (folder := os.environ.get("GLTF_VALIDATOR")):
        run = subprocess.run(
            ["node", "-e", _KHRONOS, folder, path], capture_output=True, check=True
        )
        return json.loads(run.stdout)
    return []


def _of_3mf(path):
    model = lib3mf.get_wrapper().CreateModel()
    reader = model.QueryReader("3mf")
    reader.SetStrictModeActive(True)
    try:
        reader.ReadFromFile(str(path))
    except lib3mf.ELib3MFException as error:
        return [str(error)]
    return [reader.GetWarning(number) for number in range(reader.GetWarningCount())]
