// Parses a table of orders, sums it by customer and ranks the customers.
const ROUNDS = 24

function makeTable(rows) {
  const lines = []
  for (let i = 0; i < rows; i++) lines.push(`${i},customer-${(i * 7919) % 1500},${(i * 31) % 997}`)
  return lines
}

function parseRow(line) {
  const [id, customer, amount] = line.split(',')
  return { id: Number(id), customer, amount: Number(amount) }
}

function checksum(lines) {
  let hash = 0
  for (const line of lines) {
    for (let i = 0; i < line.length; i++) hash = (hash * 31 + line.charCodeAt(i)) % 1000003
  }
  return hash
}

function sumByCustomer(orders) {
  const totals = new Map()
  for (const { customer, amount } of orders) totals.set(customer, (totals.get(customer) ?? 0) + amount)
  return totals
}

function rank(totals) {
  return [...totals].sort((a, b) => b[1] - a[1])
}

const table = makeTable(10_000)
let summary
for (let round = 0; round < ROUNDS; round++) {
  const [best] = rank(sumByCustomer(table.map(parseRow)))
  summary = `${best[0]} spent ${best[1]} (checksum ${checksum(table)})`
}
console.log(summary)
