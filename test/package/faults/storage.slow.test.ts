import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { readBaseline } from '../../../src/store/baseline/file.js'
import { needAbility } from '../../support/needs.js'
import { repo } from '../../support/repo.js'
import { cli, folder, hotdiff, run } from '../../support/run.js'
import { FAST, SLOW, THRESHOLD } from '../../support/slowdown.js'
import { CHECK, NO_STACK_TRACE, SPIN, watched } from './support.js'

/** Runs a shell script in a mount namespace of its own, inside a small disk. It may call `hotdiff` and `spin`. */
async function onSmallDisk(context, script: string) {
  const unshare =
    process.getuid?.() === 0 ? ['unshare', '--mount'] : ['unshare', '--mount', '--map-root-user']
  const cwd = folder()
  const mount = 'mkdir -p disk && mount -t tmpfs -o size=4m none disk && cd disk'
  const probe = await run([...unshare, 'sh', '-c', mount], { cwd }).catch(() => undefined)
  needAbility(context, probe?.code === 0, 'a mount namespace')
  const prelude = `${mount} || exit\ncli=$1 spin=$2\nhotdiff() { "$0" "$cli" "$@"; }`
  return run([...unshare, 'sh', '-c', `${prelude}\n${script}`, process.execPath, cli, SPIN[2]], { cwd })
}

test.for([
  { fault: 'full', cause: 'cat /dev/zero >filler 2>/dev/null', reason: /the disk is full/g },
  { fault: 'read-only', cause: 'mount -o remount,bind,ro .', reason: /the file system is read-only/g },
])(
  'on a $fault disk every write fails clearly, and what was stored stays',
  async ({ cause, reason }, context) => {
    const { stdout, stderr } = await onSmallDisk(
      context,
      `all() {
      hotdiff record -q -- sh -c "$spin"; echo $?
      hotdiff check job --update --runs 5 -- sh -c "$spin" >/dev/null; echo $?
      hotdiff report -o page.html; echo $?
    }
    state() { find . -type f ! -name filler | sort | xargs cksum; }
    all 2>/dev/null; before=$(state); ${cause}; all; test "$before" = "$(state)" && echo intact`,
    )
    expect(stdout.trim().split('\n'), stderr).toEqual(['0', '0', '0', '2', '2', '2', 'intact'])
    expect([stderr.match(reason)?.length, stderr]).toEqual([3, NO_STACK_TRACE])
  },
)

test('a full temporary folder is named, and the command still runs', async (context) => {
  const { stdout, stderr } = await onSmallDisk(
    context,
    `cat /dev/zero >filler 2>/dev/null
    TMPDIR=$PWD hotdiff record -o ../out.data -- sh -c "$spin; echo ran"`,
  )
  expect([stdout, stderr]).toEqual(['ran\n', expect.stringMatching(/temporary folder filled up.*TMPDIR/)])
})

test.for([
  { when: 'from the start', left: 0 },
  { when: 'on the way', left: 8 },
])('a comparison whose temporary folder is full $when names that', async ({ left }, context) => {
  const { path, write } = repo(FAST)
  write(SLOW)
  const { code, stderr } = await onSmallDisk(
    context,
    `head -c ${left * 1024} /dev/zero >spare; cat /dev/zero >filler 2>/dev/null; rm spare
    export TMPDIR=$PWD; cd "${path}" && hotdiff compare main -- node bench.mjs`,
  )
  expect([code, stderr, stderr]).toEqual([2, expect.stringMatching(/no space.*TMPDIR/), NO_STACK_TRACE])
})

test('a full cache for checkouts is named', async (context) => {
  const { path } = repo({ 'bench.sh': 'true' })
  const { code, stderr } = await onSmallDisk(
    context,
    `cat /dev/zero >filler 2>/dev/null
    export HOTDIFF_CACHE_DIR=$PWD; cd "${path}" && hotdiff compare main -- sh bench.sh`,
  )
  expect([code, stderr, stderr]).toEqual([2, expect.stringContaining('HOTDIFF_CACHE_DIR'), NO_STACK_TRACE])
})

test('runs that update one baseline at once leave one whole baseline', async () => {
  const cwd = folder()
  for (const { code, stderr } of await Promise.all([1, 2, 3].map(() => hotdiff(CHECK, { cwd }))))
    expect(code, stderr).toBe(0)
  expect(readdirSync(join(cwd, '__profiles__'))).toEqual(['job.json'])
  expect((await readBaseline(join(cwd, '__profiles__/job.json'))).shape.runs).toBe(5)
})

test('paths may hold spaces, quotes and other scripts', async () => {
  const odd = `prøje "ct" 日本 $x's`
  const parent = folder({ [`${odd}/.keep`]: '', [`tmp ${odd}/.keep`]: '' })
  const inFolder = (files) =>
    Object.fromEntries(Object.entries(files).map(([name, text]) => [`src é/${name}`, text]))
  const { path, write } = repo(inFolder(FAST), join(parent, odd))
  write(inFolder(SLOW))
  const env = { TMPDIR: join(parent, `tmp ${odd}`), HOTDIFF_CACHE_DIR: join(parent, `cache ${odd}`) }
  const flags = ['--threshold', THRESHOLD, '--format', 'json', '--html', `${odd}.html`]
  const command = ['--', process.execPath, 'src é/bench.mjs']
  const { code, stdout, stderr } = await hotdiff(['compare', 'main', ...flags, ...command], {
    cwd: path,
    env,
  })
  expect(code, stderr).toBe(1)
  expect(JSON.parse(stdout).results[0].suspects[0]).toMatchObject({ symbol: 'parse', file: 'src é/lib.mjs' })
  expect(readFileSync(join(path, `${odd}.html`), 'utf8')).toContain('src é/lib.mjs')

  await hotdiff(['record', '--sampler', 'timer', '-o', `${odd}.data`, ...command], { cwd: path, env })
  expect((await hotdiff(['report', `${odd}.data`], { cwd: path })).stdout).toMatch(
    /src é\/lib.mjs:1 .* parse/,
  )
})

test('what lies in the temporary folder is private, under a name that differs from run to run', async (context) => {
  const { env, temporary } = watched(context)
  const cwd = folder()
  const script = 'touch "started-$0"; while test ! -f done; do sleep 0.05; done'
  const start = (name) => hotdiff(['record', '-o', name, '--', 'sh', '-c', script, name], { cwd, env })
  const runs = [start('a'), start('b')]
  await vi.waitUntil(() => readdirSync(cwd).length === 2, 60_000)
  const modes = temporary().map((name) => statSync(join(env.TMPDIR, name)).mode & 0o777)
  const endings = new Set(temporary().map((name) => name.slice(-6)))
  await run(['touch', 'done'], { cwd })
  await Promise.all(runs)
  expect([modes, endings.size, temporary()]).toEqual([[0o700, 0o700], 2, []])
})
