export interface Order {
  customer: string
  amount: number
}

export function makeLines(count: number): string[] {
  return Array.from({ length: count }, (_, at) => `customer-${(at * 7919) % count},${(at * 31) % 997}`)
}

export function parse(lines: string[]): Order[] {
  const orders: Order[] = []
  for (const line of lines) {
    const comma = line.indexOf(',')
    orders.push({ customer: line.slice(0, comma), amount: Number(line.slice(comma + 1)) })
  }
  return orders
}

export function checksum(lines: string[]): number {
  let hash = 0
  for (const line of lines) {
    for (let at = 0; at < line.length; at++) hash = (Math.imul(hash, 31) + line.charCodeAt(at)) | 0
  }
  return hash
}

export function customers(orders: Order[]): string[] {
  return [...new Set(orders.map((order) => order.customer))]
}

/** The same as `customers`, in quadratic time. */
export function customersBySearch(orders: Order[]): string[] {
  const seen: string[] = []
  for (const { customer } of orders) if (!seen.includes(customer)) seen.push(customer)
  return seen
}

export function summarize(lines: string[]): string {
  return `${customers(parse(lines)).length} customers, checksum ${checksum(lines)}`
}
