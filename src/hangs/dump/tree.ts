import { isRunnable } from './model.js'

/** The options that choose what a report shows. */
export interface View {
  timeline?: boolean
  /** The first and last sample to show, by number. */
  start?: number
  end?: number
  only?: 'runnable' | 'blocked'
  /** Frames with fewer samples are left out. */
  leastCount?: number
  /** Leave out threads below this priority; or, if negative, above its absolute value. */
  priority?: number
  byProcess?: boolean
  showIdle?: boolean
  /** The process to put first. */
  target?: number
  /** Show only these processes. */
  pids?: number[]
}

/** One frame of a report, as text. */
export interface Place {
  text: string
  kernel: boolean
}

/** Consecutive samples with one stack and one state. */
export interface Run {
  /** Outermost first, and never empty. */
  path: Place[]
  state: string
  first: number
  count: number
  /** What changed just before the run, such as `priority 10`. */
  change?: string
}

export interface TreeNode extends Place, Omit<Run, 'path' | 'state'> {
  /** Only leaves have a state. */
  state?: string
  children: TreeNode[]
}

/** The runs that the view asks for, cut to its range. */
export function selectRuns<R extends Run>(runs: R[], { start = 0, end = Infinity, only }: View): R[] {
  return runs.flatMap((run) => {
    const first = Math.max(run.first, start)
    const count = Math.min(run.first + run.count - 1, end) - first + 1
    const wanted = !only || isRunnable(run.state) === (only === 'runnable')
    return count > 0 && wanted ? { ...run, first, count } : []
  })
}

/**
 * Builds a call tree. In the heavy format each stack appears once, and those with most samples come first. In
 * the timeline format the order is chronological, and a stack appears again each time that it recurs.
 */
export function callTree(runs: Run[], { timeline, leastCount = 0 }: View): TreeNode[] {
  const root: TreeNode = { text: '', kernel: false, first: 0, count: 0, children: [] }
  const known = new Map<TreeNode, Map<string, TreeNode>>()
  for (const { path, state: leafState, first, count, change } of runs) {
    let parent = root
    for (const [depth, place] of path.entries()) {
      const isLeaf = depth === path.length - 1
      const state = isLeaf ? leafState : undefined
      const key = `${place.kernel} ${state} ${place.text}`
      if (!known.has(parent)) known.set(parent, new Map())
      let node = known.get(parent)!.get(key)
      const follows = node && node === parent.children.at(-1) && node.first + node.count === first
      if (!node || (timeline && (!follows || (isLeaf && change)))) {
        node = { ...place, state, first, count: 0, children: [], ...(timeline && isLeaf && { change }) }
        parent.children.push(node)
        known.get(parent)!.set(key, node)
      }
      node.count += count
      parent = node
    }
  }
  for (const parent of known.keys()) {
    parent.children = parent.children.filter(({ count }) => count >= leastCount)
    if (!timeline) parent.children.sort((a, b) => b.count - a.count)
  }
  return root.children
}
