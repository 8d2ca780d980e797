import { join } from 'node:path'
import { attrOf, EventType, type Attr } from './attr.js'
import { badEvent } from './pmu.js'
import { mounts, systemNames, systemText } from './system.js'

/** The tracepoints that `system:name` matches, by their names. Either part may hold `*` and `?`. */
export function tracepoints(system: string, name: string): [string, Attr][] {
  const event = `${system}:${name}`
  const folders = mounts().flatMap(({ path, type }) =>
    type === 'tracefs' ? join(path, 'events') : type === 'debugfs' ? join(path, 'tracing/events') : [],
  )
  const root = folders.find((folder) => systemNames(folder).length > 0)
  if (!root) {
    throw badEvent(
      event,
      folders.length > 0
        ? `tracepoints are listed in ${folders[0]}, which you may not read. Run as root`
        : 'tracepoints need tracefs. Mount it: sudo mount -t tracefs nodev /sys/kernel/tracing',
    )
  }
  const found = matching(root, system).flatMap((group) =>
    matching(join(root, group), name).flatMap((point): [string, Attr][] => {
      const id = systemText(join(root, group, point, 'id'))
      const formatPath = join(root, group, point, 'format')
      return id ? [[`${group}:${point}`, { ...attrOf(EventType.tracepoint, Number(id)), formatPath }]] : []
    }),
  )
  if (found.length === 0) throw badEvent(event, `there is no such tracepoint that you may read in ${root}`)
  return found
}

function matching(folder: string, glob: string): string[] {
  const pattern = new RegExp(`^${glob.replaceAll('?', '.').replace(/\*+/g, '.*')}$`)
  return systemNames(folder).filter((name) => pattern.test(name))
}
