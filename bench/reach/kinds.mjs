// The ways to slow a case, by kind, and the edits that slow nothing.
//
// A form is a little library with one edit, written «before¦after» anywhere in it. It is the text of its main
// module, or an object:
//
//   main      An ES module. `run` is the case, and returns how many steps of work it did. It may also export
//             `setUp` (the harness's hook), `earlier` and `later` (other cases). `spin(n)` does n steps.
//   modules   More modules beside it, by name. Like `main`, they are rewritten in the project's style.
//   files     Files taken as they are, by path. An empty one is absent.
//   manifest  Fields of package.json.
//   script    Parts of the package's scripts: `env`, `flags`, `args`, `build`, `buildFlags`.
//   options   For hotdiff. With `installs`, the project has a node_modules of its own.
//   fits      Whether it can be written in a given style and harness.
//   calls     How many calls it takes for the edit to show.
//   evidence  An expression that grows with the edit, where steps cannot count it.
//   lacks     Says what this machine is missing for it, if anything.
//
// Any value may be a function of whether the edit is made. DATA stands for the form's folder of files, SRC for
// that of its modules, and EXT for their extension.
import { bodies } from './kinds/bodies.mjs'
import { children } from './kinds/children.mjs'
import { constants } from './kinds/constants.mjs'
import { controls } from './kinds/controls.mjs'
import { dataFiles } from './kinds/data-files.mjs'
import { importMaps } from './kinds/import-maps.mjs'
import { addons } from './kinds/native.mjs'
import { packages } from './kinds/packages.mjs'
import { scripts } from './kinds/scripts.mjs'
import { seldom } from './kinds/seldom.mjs'
import { servers } from './kinds/servers.mjs'
import { setUps } from './kinds/set-up.mjs'
import { wasm } from './kinds/wasm.mjs'

/**
 * Forms of a `shared` kind are cases of one project. The others have a project each: one of them may put its
 * whole process in doubt, which would hide a wrong skip of its neighbours.
 */
export const KINDS = [
  { kind: 'body', forms: bodies, shared: true },
  { kind: 'constant', forms: constants, shared: true },
  { kind: 'data', forms: dataFiles, shared: true },
  { kind: 'set-up', forms: setUps },
  { kind: 'seldom', forms: seldom },
  { kind: 'child', forms: children },
  { kind: 'script', forms: scripts },
  { kind: 'import-map', forms: importMaps },
  { kind: 'package', forms: packages },
  { kind: 'addon', forms: addons },
  { kind: 'wasm', forms: wasm },
  { kind: 'server', forms: servers },
  { kind: 'control', forms: controls, shared: true },
]
