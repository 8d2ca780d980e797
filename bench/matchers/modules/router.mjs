const ROUTES = ['users', 'teams', 'projects', 'files', 'billing'].flatMap((name) =>
  ['', '/:id', '/:id/history', '/:id/members/:member'].map((rest) => `/${name}${rest}`.split('/')),
)

export const input = Array.from({ length: 600 }, (_, at) => {
  const path = ROUTES[(at * 7) % ROUTES.length].join('/').replace(/:\w+/g, String(at))
  return `${path}?sort=name&filter=a%20b${at % 5}&limit=${at % 50}`
})

function findRoute(segments) {
  for (const route of ROUTES) {
    if (route.length !== segments.length) continue
    const params = {}
    let at = 0
    for (; at < route.length; at++) {
      if (route[at].startsWith(':')) params[route[at].slice(1)] = segments[at]
      else if (route[at] !== segments[at]) break
    }
    if (at === route.length) return { route, params }
  }
  return undefined
}

function parseQuery(query) {
  const values = {}
  for (const pair of query.split('&')) {
    const equals = pair.indexOf('=')
    values[pair.slice(0, equals)] = decodeURIComponent(pair.slice(equals + 1))
  }
  return values
}

export function run(urls) {
  return urls.map((url) => {
    const [path, query] = url.split('?')
    return { match: findRoute(path.split('/')), query: parseQuery(query) }
  })
}
