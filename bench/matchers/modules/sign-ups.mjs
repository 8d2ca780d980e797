export const input = JSON.stringify(
  Array.from({ length: 400 }, (_, id) => ({
    email: ` User.${id}+news@Example${id % 17 ? '.org' : ''} `,
    card: String(4000_0000_0000 + id * 7919).replace(/\d{4}/g, '$& ') + '1234',
    age: 12 + (id % 60),
  })),
)

function normalizeEmail(email) {
  const [name, domain] = email.trim().toLowerCase().split('@')
  return `${name.replace(/\+.*/, '').replaceAll('.', '')}@${domain}`
}

function passesLuhn(card) {
  const digits = card.replace(/\s/g, '')
  let sum = 0
  for (let at = 0; at < digits.length; at++) {
    const digit = Number(digits[digits.length - 1 - at]) * (at % 2 === 1 ? 2 : 1)
    sum += digit > 9 ? digit - 9 : digit
  }
  return sum % 10 === 0
}

async function validate(form) {
  const problems = []
  if (!/^[^@]+@[^@]+\.\w+$/.test(normalizeEmail(form.email))) problems.push('email')
  if (!passesLuhn(form.card)) problems.push('card')
  if (form.age < 16) problems.push('age')
  return problems
}

export function run(body) {
  return Promise.all(JSON.parse(body).map(validate))
}
