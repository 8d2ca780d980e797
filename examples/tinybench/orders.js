export function makeLines(count) {
  return Array.from({ length: count }, (_, at) => `customer-${(at * 7919) % count},${(at * 31) % 997}`)
}

export function parse(lines) {
  const orders = []
  for (const line of lines) {
    const comma = line.indexOf(',')
    orders.push({ customer: line.slice(0, comma), amount: Number(line.slice(comma + 1)) })
  }
  return orders
}

export function checksum(lines) {
  let hash = 0
  for (const line of lines) {
    for (let at = 0; at < line.length; at++) hash = (Math.imul(hash, 31) + line.charCodeAt(at)) | 0
  }
  return hash
}

export function summarize(lines) {
  return `${parse(lines).length} orders, checksum ${checksum(lines)}`
}
