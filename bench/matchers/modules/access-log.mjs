const LINE = /^(\S+) \[([^\]]+)\] "(\w+) (\S+)" (\d{3}) (\d+)$/

export const input = Array.from({ length: 800 }, (_, at) => {
  const path = `/api/${['users', 'orders', 'items'][at % 3]}/${(at * 31) % 500}?page=${at % 7}`
  const time = `2024-05-0${1 + (at % 9)}T10:${10 + (at % 50)}:00Z`
  return `10.0.${at % 16}.${at % 251} [${time}] "GET ${path}" ${at % 23 ? 200 : 500} ${(at * 17) % 900}`
}).join('\n')

function parseLine(line) {
  const [, address, time, method, url, status, elapsed] = LINE.exec(line)
  return { address, time: Date.parse(time), method, url, status: Number(status), elapsed: Number(elapsed) }
}

function endpointOf(url) {
  const parts = url.split('?')[0].split('/')
  for (let at = 0; at < parts.length; at++) if (/^\d+$/.test(parts[at])) parts[at] = ':id'
  return parts.join('/')
}

export function run(text) {
  const totals = {}
  for (const line of text.split('\n')) {
    const { url, status, elapsed } = parseLine(line)
    const total = (totals[endpointOf(url)] ??= { count: 0, errors: 0, slowest: 0 })
    total.count++
    if (status >= 500) total.errors++
    total.slowest = Math.max(total.slowest, elapsed)
  }
  return totals
}
