import { readdirSync, readFileSync } from 'node:fs'

// Readers for /proc and /sys. A file there may be missing or forbidden, so these never throw.

export function systemText(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8').trim()
  } catch {
    return undefined
  }
}

export function systemNames(folder: string): string[] {
  try {
    return readdirSync(folder)
  } catch {
    return []
  }
}

export function mounts(): { path: string; type: string; options: string[] }[] {
  return (systemText('/proc/self/mounts') ?? '').split('\n').map((line) => {
    const [, path = '', type, options = ''] = line.split(' ')
    const plain = path.replace(/\\(\d{3})/g, (_, octal: string) => String.fromCharCode(parseInt(octal, 8)))
    return { path: plain, type, options: options.split(',') }
  })
}

/** The numbers of a list such as `0-2,5`, or undefined if it is not one. */
export function numberList(text: string): number[] | undefined {
  const numbers: number[] = []
  for (const part of text.split(',')) {
    const [, first, last = first] = /^(\d{1,5})(?:-(\d{1,5}))?$/.exec(part) ?? []
    if (first === undefined || Number(last) < Number(first)) return undefined
    for (let number = Number(first); number <= Number(last); number++) numbers.push(number)
  }
  return numbers
}

/** A field of /proc/ID/status. */
export function statusOf(id: number | 'self', field: string): string | undefined {
  return new RegExp(`^${field}:\\s*(.*)$`, 'm').exec(systemText(`/proc/${id}/status`) ?? '')?.[1]
}

export function idsIn(folder: string): number[] {
  return systemNames(folder).map(Number).filter(Number.isInteger)
}
