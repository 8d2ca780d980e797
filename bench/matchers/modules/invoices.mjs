const TAX = { DE: 0.19, FR: 0.2, US: 0.07, JP: 0.1 }

export const input = Array.from({ length: 300 }, (_, id) => ({
  id,
  country: Object.keys(TAX)[id % 4],
  lines: Array.from({ length: 3 + (id % 9) }, (_, at) => ({
    sku: `SKU-${(id * 13 + at * 7) % 211}`,
    cents: 199 + ((id * 37 + at * 101) % 9000),
    quantity: 1 + ((id + at) % 12),
  })),
}))

function mergeLines(lines) {
  const bySku = new Map()
  for (const line of lines) {
    const known = bySku.get(line.sku)
    if (known) known.quantity += line.quantity
    else bySku.set(line.sku, { sku: line.sku, cents: line.cents, quantity: line.quantity })
  }
  return [...bySku.values()]
}

function netOf(lines) {
  let net = 0
  for (const { cents, quantity } of lines) net += Math.round(cents * quantity * (quantity >= 10 ? 0.9 : 1))
  return net
}

function money(cents) {
  return (cents / 100).toFixed(2).replace(/\B(?=(\d{3})+\.)/g, ',')
}

export function run(orders) {
  return orders.map(({ id, country, lines }) => {
    const net = netOf(mergeLines(lines))
    return { id, net: money(net), gross: money(net * (1 + TAX[country])) }
  })
}
