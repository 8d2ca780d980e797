// The files of a project that holds some forms, in one style and under one harness.
import { HARNESSES } from './harnesses.mjs'
import { isBuilt, SPIN, STYLES } from './styles.mjs'

const ROLES = ['earlier', 'run', 'later']

/** Where a counting suite writes a line of JSON for each form. */
export const COUNTS = 'counts.made'

/** One side of a form, with its folders filled in. */
function sideOf(form, isEdited, extension) {
  const places = { DATA: `data/${form.name}`, SRC: `src/${form.name}`, EXT: extension }
  const settle = (value) => {
    if (typeof value === 'function') return settle(value(isEdited))
    if (typeof value === 'string') {
      return value
        .replace(/«([^¦]*)¦([^»]*)»/g, isEdited ? '$2' : '$1')
        .replace(/\b(DATA|SRC|EXT)\b/g, (word) => places[word])
    }
    if (value?.constructor !== Object) return value
    return Object.fromEntries(Object.entries(value).map(([key, inner]) => [settle(key), settle(inner)]))
  }
  const { name, calls = 1, evidence, main, modules, files, manifest, script } = form
  return { name, calls, evidence, ...settle({ main, modules, files, manifest, script }) }
}

/** Each form's exports get names of their own, so that no case seems to name another's function. */
const withOwnNames = ({ name, main }) =>
  main.replace(/function (run|setUp|earlier|later)\(/g, `function $1_${name}(`)

function casesOf({ name, main, calls, evidence }, isCounting) {
  const callOf = (role) => `library.${name}Module.${role}_${name}()`
  return ROLES.filter((role) => main.includes(`function ${role}(`)).map((role) => {
    const isAsync = main.includes(`async function ${role}(`)
    if (role !== 'run') return { name: `${name} ${role}`, call: callOf(role), isAsync }
    const counted = `count${isAsync ? 'Async' : ''}('${name}', ${calls}, () => ${evidence ?? callOf(role)})`
    const setUp = main.includes('function setUp(') ? callOf('setUp') : undefined
    return { name, call: isCounting ? counted : callOf(role), isAsync, setUp }
  })
}

const counterOf = (
  isAsync,
) => `${isAsync ? 'async ' : ''}function count${isAsync ? 'Async' : ''}(name, calls, call) {
  if (counted.has(name)) return
  counted.add(name)
  let steps = 0
  while (calls-- > 0) steps += ${isAsync ? 'await ' : ''}call()
  appendFileSync('${COUNTS}', JSON.stringify([name, steps]) + '\\n')
}`
const COUNTERS = `import { appendFileSync } from 'node:fs'
const counted = new Set()
${counterOf(false)}
${counterOf(true)}
`

function manifestOf(sides, { style, harness }, suite) {
  const { scripts, ...fields } = Object.assign({}, ...sides.map(({ manifest }) => manifest))
  const { env, flags, args, build, buildFlags } = Object.assign({}, ...sides.map(({ script }) => script))
  const words = (...parts) => parts.filter(Boolean).join(' ')
  const command = HARNESSES[harness].command ?? words('node', STYLES[style].flags, flags, suite, args)
  const builds = [build, words(STYLES[style].build, buildFlags)].filter(Boolean)
  return {
    name: 'mutated',
    private: true,
    type: style === 'commonjs' ? 'commonjs' : 'module',
    scripts: { ...scripts, build: builds.join(' && ') || undefined, bench: words(env, command) },
    ...fields,
  }
}

/** With the edit of the form `edited` made, if one is given. A counting suite writes down each case's steps. */
export function sourcesOf(forms, setup, { edited, isCounting }) {
  const { extension, rewrite = (source) => source } = STYLES[setup.style]
  const { write, file = 'suite' } = HARNESSES[setup.harness]
  const sides = forms.map((form) => sideOf(form, form === edited, extension))
  const suite = `${file}.${isBuilt(setup) ? 'js' : extension}`
  const imports = sides.map(({ name }) => `import * as ${name}Module from './${name}/main.js'\n`)
  const exported = sides.map(({ name }) => `${name}Module`)
  const files = {
    '.gitignore': '/node_modules\n/dist\n.hotdiff\n*.made\n*.made.*\n',
    'package.json': JSON.stringify(manifestOf(sides, setup, suite), null, 2),
    [`src/spin.${extension}`]: rewrite(`export ${SPIN}\n`),
    [`src/index.${extension}`]: rewrite(`${imports.join('')}export { ${exported.join(', ')} }\n`),
    [suite]: rewrite(
      `import * as library from './${isBuilt(setup) ? 'dist' : 'src'}/index.js'\n` +
        `${isCounting ? COUNTERS : ''}${write(sides.flatMap((side) => casesOf(side, isCounting)))}\n`,
    ),
  }
  for (const side of sides) {
    for (const [name, source] of Object.entries({ ...side.modules, main: withOwnNames(side) })) {
      const header = /\bspin\b/.test(source) ? `import { spin } from '../spin.js'\n` : ''
      files[`src/${side.name}/${name}.${extension}`] = rewrite(`${header}${source}\n`)
    }
    for (const [path, content] of Object.entries(side.files ?? {})) if (content !== '') files[path] = content
  }
  return files
}
