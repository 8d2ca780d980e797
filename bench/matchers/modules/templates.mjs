const ENTITIES = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' }
const ROW = '<li><a href="{{ link.url }}">{{ title }}</a> by {{ author.name }}<p>{{ summary }}</p></li>'

export const input = Array.from({ length: 250 }, (_, id) => ({
  title: `Notes on "topic ${id}"`,
  link: { url: `/posts/${id}?from=list&rank=${id % 10}` },
  author: { name: `author ${id % 40}` },
  summary: `Why a < b & b < c matters in case ${id}, and what follows from it. `.repeat(2),
}))

function escapeText(text) {
  let escaped = ''
  let from = 0
  for (let at = 0; at < text.length; at++) {
    const entity = ENTITIES[text[at]]
    if (entity === undefined) continue
    escaped += text.slice(from, at) + entity
    from = at + 1
  }
  return escaped + text.slice(from)
}

function lookUp(data, path) {
  let value = data
  for (const key of path.trim().split('.')) value = value?.[key]
  return String(value ?? '')
}

export function run(posts) {
  return posts
    .map((post) => ROW.replace(/\{\{(.+?)\}\}/g, (_, path) => escapeText(lookUp(post, path))))
    .join('\n')
}
