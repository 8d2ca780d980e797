// Picks real functions, slows each by 5%, 10% and 25% of the whole run, and measures what that truly came to.
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { profileCommand, report } from '../../dist/src/index.js'
import { longRun } from './reference.mjs'
import { C_FUNCTIONS, canSlow, makeCopy, roundsOf, SUBJECTS } from './subjects.mjs'

/** By size: the pairs of the long run, and the true sizes that are accepted. */
const SIZES = { 25: [6, 0.22, 0.28], 10: [10, 0.085, 0.115], 5: [20, 0.043, 0.058] }
const SHARE_TO_DOUBLE = 0.15

/** The subjects that hotdiff's constants were tuned on. Each is calibrated once for a folder. */
export async function tuningSubjects(folder, log) {
  const subjects = []
  for (const [at, subject] of SUBJECTS.entries()) {
    const saved = join(folder, `${subject}.json`)
    let lot = at + 1
    const random = () => (lot = (lot * 48271) % 2147483647) / 2147483647
    if (!existsSync(saved))
      writeFileSync(saved, JSON.stringify(await calibrate(subject, folder, random, log)))
    subjects.push(JSON.parse(readFileSync(saved, 'utf8')))
  }
  return subjects
}

/** The functions with 1% to 14% of the time, in an order drawn by lot. */
export async function candidates(subject, { command, cwd, env }, random) {
  const RUNS = 4
  const apart = subject === 'words' ? command : command.toSpliced(1, 0, '--no-turbo-inlining')
  const frames = new Map()
  for (let run = 0; run < RUNS; run++) {
    const profile = await profileCommand(apart, { cwd, env })
    const { rows, total } = report(profile)
    for (const { symbol, dso, line, self } of rows) {
      const frame = profile.frames.find(
        (each) => each.symbol === symbol && each.dso === dso && each.line === line,
      )
      const key = `${dso} ${symbol} ${line}`
      if (frame) frames.set(key, { ...frame, share: (frames.get(key)?.share ?? 0) + self / total / RUNS })
    }
  }
  return [...frames.values()]
    .filter((frame) =>
      subject === 'words'
        ? C_FUNCTIONS.includes(frame.symbol)
        : frame.share > 0.01 && frame.share < 0.14 && canSlow(subject, frame),
    )
    .sort((a, b) => a.line - b.line || a.column - b.column)
    .map((frame) => ({ frame, lot: random() }))
    .sort((a, b) => a.lot - b.lot)
    .map(({ frame }) => frame)
}

async function calibrate(subject, folder, random, log) {
  let copies = 0
  const copy = (options) =>
    makeCopy(subject, join(folder, `${subject}-${String(copies++).padStart(3, '0')}`), options)
  const base = copy()
  const result = {
    subject,
    base,
    twin: copy({ note: 'An edit that changes nothing, so that the sides are not the same bytes.' }),
    slowed: [],
  }

  for (const frame of await candidates(subject, base, random)) {
    const kind = subject === 'words' || result.slowed.length > 0 ? 'loop' : 'builtin'
    // The second function is there to be found, which takes one size.
    const targets = result.slowed.length === 0 ? [25, 10, 5] : [10]
    const slowed = await sizesFor(base, targets, (amount) => copy({ slowed: { ...frame, kind, amount } }))
    log(
      `${subject} ${frame.symbol} (${kind}): ${slowed ? Object.values(slowed.sizes).map(describe).join(', ') : 'cannot be sized'}`,
    )
    if (!slowed) continue
    // No function of these libraries has just the share to double, so bring one up to it first.
    const topUp = Math.max(0, (SHARE_TO_DOUBLE - frame.share) / (1 - SHARE_TO_DOUBLE))
    const doubling = [topUp, topUp + SHARE_TO_DOUBLE * (1 + topUp)].map((size) =>
      copy({ slowed: { ...frame, kind, amount: size * slowed.amountPerSize } }),
    )
    result.slowed.push({ symbol: frame.symbol, line: frame.line, kind, sizes: slowed.sizes, doubling })
    if (result.slowed.length === 2) break
  }

  // Later rounds are cheaper than the first, so twice the time takes more than twice the rounds.
  for (let rounds = 2 * roundsOf(subject), size = 0; Math.abs(size - 1) > 0.12 && copies < 200;) {
    if (size > 0) rounds = Math.round(roundsOf(subject) + (rounds - roundsOf(subject)) / size)
    result.doubled = copy({ rounds })
    ;({ size } = await longRun(base, result.doubled, 3))
    result.doubledSize = size
  }
  return result
}

const describe = ({ size, error }) => `${(size * 100).toFixed(1)}% ± ${(error * 100).toFixed(1)}`

async function sizesFor(base, targets, slowedBy) {
  const tried = [{ amount: 0, size: 0 }]
  const measure = async (amount, pairs) => {
    const workload = slowedBy(amount)
    tried.push({ ...(await longRun(base, workload, pairs)), amount, workload })
    return tried.at(-1)
  }
  for (let amount = 10; (await measure(amount, 1)).size < 0.3; amount *= 6) if (amount > 1e8) return undefined

  // The cost of an amount has steps, where the JIT changes its mind. So go between the nearest results.
  const amountFor = (size) => {
    const [above] = tried.filter((point) => point.size > size).sort((a, b) => a.size - b.size)
    const [below] = tried
      .filter((point) => point.size <= size && point.amount < above.amount)
      .sort((a, b) => b.size - a.size)
    return below.amount + ((above.amount - below.amount) * (size - below.size)) / (above.size - below.size)
  }
  tried.splice(1, tried.length - 2)
  const sizes = {}
  for (const target of targets) {
    const [pairs, least, most] = SIZES[target]
    for (let tries = 0; !sizes[target]; tries++) {
      if (tries === 4) return undefined
      const point = await measure(amountFor(target / 100), pairs)
      if (point.size >= least && point.size <= most) sizes[target] = point
    }
  }
  return { sizes, amountPerSize: sizes[targets[0]].amount / sizes[targets[0]].size }
}
