export const input = Array.from({ length: 500 }, (_, id) => ({
  id,
  name: `Customer ${(id * 7919) % 500}`,
  note: id % 3 ? 'paid' : 'said "call later", twice',
  created: 1_700_000_000_000 + id * 86_400_000,
}))

function dayOf(time) {
  const date = new Date(time)
  const month = String(date.getUTCMonth() + 1).padStart(2, '0')
  return `${date.getUTCFullYear()}-${month}-${String(date.getUTCDate()).padStart(2, '0')}`
}

function quoteCell(value) {
  const text = String(value)
  return /[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}

export function run(customers) {
  return customers
    .toSorted((a, b) => Number(a.name > b.name) - Number(a.name < b.name))
    .map(({ id, name, note, created }) => [id, name, note, dayOf(created)].map(quoteCell).join(','))
    .join('\r\n')
}
