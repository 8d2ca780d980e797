// Joins the compiled modules in build/ into the few files of dist/. Node takes over a millisecond to load
// each module, which for hundreds of them would be most of hotdiff's start-up.
import { cpSync, statSync, writeFileSync } from 'node:fs'
import { isAbsolute, join, relative } from 'node:path'
import { fileURLToPath } from 'node:url'
import { build } from 'rolldown'

const root = fileURLToPath(new URL('..', import.meta.url))
const compiled = join(root, 'build')
const nameOf = (id) => relative(compiled, id).replaceAll('\\', '/').replace(/\.js$/, '')

/** The files that are exported, run or found by their path. Each keeps that path. */
const ENTRIES = [
  'index',
  'action/main',
  'cli/main',
  'formats/read-worker',
  'gate/replay/child',
  'hangs/watchdog/deadline',
  'hangs/watchdog/watcher',
  'agent/hosts/module-child',
  'record/remote/index',
  'runners/assert/index',
  'runners/tinybench/index',
  ...['bench-provider', 'index', 'install', 'runner', 'setup'].map((name) => `runners/vitest/${name}`),
].map((name) => `src/${name}`)

/** What is loaded together where start-up matters. Modules that the same jobs need share a file. */
const JOBS = {
  library: ['src/index'],
  cli: ['src/cli/main'],
  work: [
    ...['record', 'report', 'diff'].flatMap((name) => [
      `src/cli/commands/${name}`,
      `src/cli/commands/${name}/run`,
    ]),
    ...[
      'input',
      'recording/read',
      'recording/write',
      'perf-data/container',
      'perf-data/profiles',
      'perf-data/read',
      'perf-data/replay',
    ].map((name) => `src/formats/${name}`),
    'src/record/finish',
    'src/record/samplers/native/decode',
    'reporters/text/profiles',
  ],
}

/** Profiles tell the workload's caller from the rest of hotdiff by its file. */
const KEPT_APART = 'src/record/repeat'

function chunkOf(id, graph) {
  const name = nameOf(id)
  if (ENTRIES.includes(name) || /^src\/cli\/commands\/[^/]+$/.test(name)) return undefined
  if (name === KEPT_APART) return 'repeat'
  const importers = new Set([id])
  for (const known of importers) for (const next of graph.getModuleInfo(known).importers) importers.add(next)
  const names = [...importers].map(nameOf)
  const jobs = Object.keys(JOBS).filter((job) => JOBS[job].some((start) => names.includes(start)))
  return jobs.includes('cli') ? 'cli' : jobs.join('-') || undefined
}

const NAMED_IMPORT = /^import \{([^}]+)\} from '(node:[\w/]+|commander)';$/gm
/** Plain functions from parts of Node that are slow to load. Each loads its part when it is first called. */
const DEFERRED = /^(createHash|random(Bytes|UUID)|crc32|(in|de)flateSync|spawn(Sync)?|createInterface)$/

/** To import from CommonJS, Node first loads or scans all that a module could export. Requiring does not. */
function required(list, from) {
  const builtin = (name) => `process.getBuiltinModule('${name}')`
  const module =
    from === 'commander'
      ? `${builtin('node:module')}.createRequire(import.meta.url)('${from}')`
      : builtin(from)
  const bindings = list
    .split(',')
    .map((binding) => binding.trim().split(' as '))
    .filter(([name]) => name)
  return bindings
    .map(([name, local = name]) =>
      DEFERRED.test(name)
        ? `const ${local} = (...args) => ${module}.${name}(...args);`
        : `const ${local} = ${module}.${name};`,
    )
    .join('\n')
}

/** Tests put spies on these, which a module that loads late would take for the real thing. An import does not. */
const OFTEN_FAKED = /^node:(fs|timers)/

function transform(code, id) {
  const loadsFirst = nameOf(id) === 'src/package'
  return code.replace(NAMED_IMPORT, (whole, list, from) =>
    OFTEN_FAKED.test(from) && !loadsFirst ? whole : required(list, from),
  )
}

/** The folders whose index can also be required. vitest's plugin needs no such face, as Jest never loads it. */
const REQUIRABLE = ['.', 'record/remote', 'runners/assert', 'runners/tinybench']

function writeCommonJsFace(folder) {
  const path = join(root, 'dist/src', folder, 'index')
  const loader = folder === '.' ? './commonjs.cjs' : '../../commonjs.cjs'
  writeFileSync(`${path}.cjs`, `module.exports = require('${loader}').load('${folder}')\n`)
  const why = '// @ts-ignore TypeScript before 5.8 does not know that Node can require an ES module.'
  writeFileSync(`${path}.d.cts`, `${why}\nexport * from './index.js'\n`)
}

export async function bundle() {
  await build({
    input: Object.fromEntries(ENTRIES.map((name) => [name, join(compiled, `${name}.js`)])),
    platform: 'node',
    external: (id) => !id.startsWith('.') && !isAbsolute(id),
    plugins: [{ name: 'require', transform }],
    preserveEntrySignatures: 'allow-extension',
    checks: { ineffectiveDynamicImport: false },
    output: {
      comments: false,
      dir: join(root, 'dist'),
      chunkFileNames: 'chunks/[name]-[hash].js',
      minifyInternalExports: false,
      codeSplitting: {
        includeDependenciesRecursively: false,
        groups: [{ name: chunkOf, debugName: 'jobs' }],
      },
    },
  })
  // The HTML report has no server to import files from.
  const page = await build({
    input: join(compiled, 'reporters/page/main.js'),
    output: { file: join(root, 'dist/reporters/page.js'), format: 'iife' },
  })
  if (/<\/script|<!--/i.test(page.output[0].code)) throw new Error('The script would break out of its page.')
  // One file that any Node can preload, and that loads in a few milliseconds.
  await build({
    input: join(compiled, 'src/agent/agent.js'),
    platform: 'node',
    output: { file: join(root, 'dist/src/agent/agent.cjs'), format: 'cjs', comments: false },
  })
  // The samplers' agents, which are preloaded likewise.
  cpSync(join(compiled, 'src'), join(root, 'dist/src'), {
    recursive: true,
    filter: (path) => path.endsWith('.cjs') || statSync(path).isDirectory(),
  })
  REQUIRABLE.forEach(writeCommonJsFace)
}
