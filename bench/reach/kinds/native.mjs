// Edits to an addon in C, which the package's build script compiles.
import { spawnSync } from 'node:child_process'

const LINK = process.platform === 'darwin' ? '-undefined dynamic_lookup' : ''

// The three functions are declared here because not every Node comes with its headers.
const sourceOf = (top, rounds) => `#include <stdio.h>
${top}
int napi_create_int32(void *, int, void **);
int napi_create_function(void *, const char *, size_t, void *(*)(void *, void *), void *, void **);
int napi_set_named_property(void *, void *, const char *, void *);

static void *step(void *env, void *info) {
  volatile int done = 0;
  void *result;
  for (int rounds = ${rounds}; done < rounds; ) done++;
  napi_create_int32(env, done, &result);
  return result;
}

void *napi_register_module_v1(void *env, void *exports) {
  void *function;
  napi_create_function(env, "step", 4, step, NULL, &function);
  napi_set_named_property(env, exports, "step", function);
  return exports;
}
`

const REQUIRED = `import { createRequire } from 'node:module'
const addon = createRequire(process.cwd() + '/')('./addon.made.node')
export function run() { return addon.step() }`

const addon = ({ top = '', rounds, flags = '', files, main = REQUIRED }) => ({
  main,
  lacks: () => (spawnSync('cc', ['--version']).status === 0 ? undefined : 'a C compiler'),
  files: { 'DATA/addon.c': sourceOf(top, rounds), ...files },
  script: { build: `cc -shared -fPIC ${LINK} ${flags} -o addon.made.node DATA/addon.c` },
})

export const addons = {
  source: addon({ rounds: '«100¦900»' }),
  header: addon({
    top: '#include "limits.h"',
    rounds: 'ROUNDS',
    files: { 'DATA/limits.h': '#define ROUNDS «100¦900»\n' },
  }),
  compilerFlag: addon({ rounds: 'ROUNDS', flags: '-DROUNDS=«100¦900»' }),
  dlopen: addon({
    rounds: '«100¦900»',
    main: `const addon = { exports: {} }
process.dlopen(addon, process.cwd() + '/addon.made.node')
export function run() { return addon.exports.step() }`,
  }),
  fileReadInC: addon({
    top: `static int read_rounds(void) {
  int rounds = 0;
  FILE *file = fopen("DATA/rounds.txt", "r");
  if (fscanf(file, "%d", &rounds) != 1) rounds = 0;
  fclose(file);
  return rounds;
}`,
    rounds: 'read_rounds()',
    files: { 'DATA/rounds.txt': '«100¦900»' },
  }),
}
