import { ANONYMOUS, type Frame } from '../profile/model.js'

interface MatchOptions {
  /** Also pair a file that only the base has with one that only the head has, if they look alike. */
  renamedFiles?: boolean
}

/** How many lines a function with an edited header may be from its expected position, and still match. */
const MAX_MOVED_LINES = 20

/** For each function in `head`, the index of the same function in `base`, or -1. */
export function matchFunctions(
  base: readonly Frame[],
  head: readonly Frame[],
  options: MatchOptions = {},
): Int32Array {
  const renamed = options.renamedFiles ? pairFiles(base, head) : new Map<string, string>()
  const baseGroups = groupIndexes(base, (frame) => `${frame.symbol}\0${frame.dso}`)
  const headGroups = groupIndexes(head, (frame) => `${frame.symbol}\0${renamed.get(frame.dso) ?? frame.dso}`)
  const matches = new Int32Array(head.length).fill(-1)
  const unsettled: [number[], number[]][] = []

  for (const [key, news] of headGroups) {
    const olds = baseGroups.get(key)
    if (!olds) continue
    if (olds.length === 1 && news.length === 1 && head[news[0]].symbol !== ANONYMOUS) {
      matches[news[0]] = olds[0]
      continue
    }
    const byAnchor = new Map(olds.map((old) => [base[old].anchor, old]))
    const free = new Set(olds)
    for (const at of news) {
      const old = head[at].anchor === undefined ? undefined : byAnchor.get(head[at].anchor)
      if (old !== undefined && free.delete(old)) matches[at] = old
    }
    unsettled.push([[...free], news.filter((at) => matches[at] < 0)])
  }

  const inFile = groupIndexes(head, (frame) => frame.dso)
  for (const [olds, news] of unsettled) {
    if (olds.length === 0 || news.length === 0) continue
    const landmarks = inFile.get(head[news[0]].dso)!.filter((at) => matches[at] >= 0)
    matchByPosition({ base, head, matches }, olds, news, landmarks)
  }
  return matches
}

interface Matching {
  base: readonly Frame[]
  head: readonly Frame[]
  matches: Int32Array
}

function matchByPosition(matching: Matching, olds: number[], news: number[], landmarks: number[]): void {
  const { base, head, matches } = matching
  olds.sort((a, b) => position(base[a]) - position(base[b]))
  news.sort((a, b) => position(head[a]) - position(head[b]))
  const anchored = base[olds[0]].anchor !== undefined && head[news[0]].anchor !== undefined
  // Without anchors from the source, assume that an equal number of functions are the same ones, in order.
  if (!anchored && olds.length === news.length) {
    news.forEach((at, index) => (matches[at] = olds[index]))
    return
  }
  const candidates = news.flatMap((at) => {
    const expected = position(head[at]) - shiftNear(matching, at, landmarks)
    const next = olds.findIndex((old) => position(base[old]) >= expected)
    const nearest = next < 0 ? olds.slice(-2) : olds.slice(Math.max(0, next - 2), next + 2)
    return nearest.map((old) => ({ at, old, distance: Math.abs(position(base[old]) - expected) }))
  })
  const free = new Set(olds)
  for (const { at, old, distance } of candidates.sort((a, b) => a.distance - b.distance)) {
    if (distance <= MAX_MOVED_LINES && matches[at] < 0 && free.delete(old)) matches[at] = old
  }
}

/** How many lines the nearest matched function of the same file moved. */
function shiftNear({ base, head, matches }: Matching, at: number, landmarks: number[]): number {
  let shift = 0
  let nearest = Infinity
  for (const landmark of landmarks) {
    const distance = Math.abs(position(head[landmark]) - position(head[at]))
    if (distance >= nearest) continue
    nearest = distance
    shift = (head[landmark].line ?? 0) - (base[matches[landmark]].line ?? 0)
  }
  return shift
}

function position(frame: Frame): number {
  return (frame.line ?? 0) + (frame.column ?? 0) / 1e9
}

/** Maps a head file to the base file that shares the most function names with it. */
export function pairFiles(base: readonly Frame[], head: readonly Frame[]): Map<string, string> {
  const olds = groupIndexes(base, (frame) => frame.dso)
  const news = groupIndexes(head, (frame) => frame.dso)
  const movable = (dso: string): boolean => !/^(node:|\[)/.test(dso)
  const gone = [...olds.keys()].filter((dso) => !news.has(dso) && movable(dso))
  const candidates = [...news]
    .filter(([dso]) => !olds.has(dso) && movable(dso))
    .flatMap(([dso, indexes]) => {
      const names = new Set(indexes.map((at) => head[at].symbol))
      return gone.map((old) => ({
        dso,
        old,
        shared: new Set(olds.get(old)!.flatMap((at) => (names.has(base[at].symbol) ? base[at].symbol : [])))
          .size,
      }))
    })
  const pairs = new Map<string, string>()
  const free = new Set(gone)
  for (const { dso, old, shared } of candidates.sort((a, b) => b.shared - a.shared)) {
    if (shared > 0 && !pairs.has(dso) && free.delete(old)) pairs.set(dso, old)
  }
  return pairs
}

/** For each file that was renamed, maps its `dso` in the head to its path in the base. */
export function baseFiles(base: readonly Frame[], head: readonly Frame[]): Map<string, string | undefined> {
  const fileOf = (dso: string): string | undefined => base.find((frame) => frame.dso === dso)?.file
  return new Map(Array.from(pairFiles(base, head), ([dso, old]) => [dso, fileOf(old)]))
}

function groupIndexes(frames: readonly Frame[], keyOf: (frame: Frame) => string): Map<string, number[]> {
  const groups = new Map<string, number[]>()
  frames.forEach((frame, index) => {
    const key = keyOf(frame)
    const group = groups.get(key)
    if (group) group.push(index)
    else groups.set(key, [index])
  })
  return groups
}
