// The features that describe the machine's layout, as the lines of `perf report --header -I`.
import type { Fields } from './fields.js'

/** Later versions of perf append more to this feature: each CPU's core and socket, and then the dies. */
export function cpuTopology(fields: Fields, cpus: number): string[] {
  const siblings = (label: string): string[] =>
    fields.list(() => `sibling ${label.padEnd(7)} : ${fields.string()}`)
  const [sockets, threads] = [siblings('sockets'), siblings('threads')]
  const places = fields.left >= 8 * cpus ? fields.list(() => [fields.int(), fields.int()], cpus) : []
  const dies = places.length > 0 && fields.left > 4 ? siblings('dies') : []
  const lines = places.map(([core, socket], cpu) => {
    const die = dies.length > 0 ? `Die ID ${fields.int()}, ` : ''
    return `CPU ${cpu}: Core ID ${core}, ${die}Socket ID ${socket}`
  })
  return [...sockets, ...dies, ...threads, ...lines]
}

export function numaTopology(fields: Fields): string[] {
  return fields
    .list(() => {
      const node = `node${fields.int()}`
      const memory = `${node} meminfo  : total = ${fields.word()} kB, free = ${fields.word()} kB`
      return [memory, `${node} cpu list : ${fields.string()}`]
    })
    .flat()
}

export function caches(fields: Fields): string[] {
  if (fields.int() !== 1) return []
  const lines = fields.list(() => {
    const [level] = fields.list(() => fields.int(), 4)
    const [type, size, cpus] = fields.list(() => fields.string(), 3)
    return ` L${level} ${type.padEnd(15)} ${size.padStart(8)} [${cpus}]`
  })
  return ['CPU cache info:', ...lines]
}
