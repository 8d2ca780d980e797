// Turns the user's description of a service into the requests that are sent.
import { validateHeaderName, validateHeaderValue } from 'node:http'
import { HotdiffError, messageOf } from '../../errors.js'
import type { Service, ServiceRequest } from '../../model/service.js'

export interface Request {
  name: string
  method: string
  path: string
  headers: Record<string, string>
  body?: string
  status?: number
}

/** Throws if the description is invalid. */
export function checkService(service: Service): void {
  const { requests, setup = [], ready, concurrency = 1 } = service
  if (!Array.isArray(requests) || requests.length === 0)
    throw new HotdiffError('bad-option', "A service needs requests. Give one, as in --request 'GET /users'.")
  if (!Number.isInteger(concurrency) || concurrency < 1)
    throw new HotdiffError('bad-option', `The concurrency is ${concurrency}; give a whole number from 1 up.`)
  for (const each of [...setup, ready ?? '/']) requestOf(each, service)
  const names = requests.map((each) => requestOf(each, service).name)
  const repeated = names.find((name, at) => names.indexOf(name) < at)
  if (repeated)
    throw new HotdiffError(
      'bad-option',
      `Two requests are called "${repeated}". Drop one, or give it a name.`,
    )
}

export function requestOf(given: string | ServiceRequest, service: Service): Request {
  const { request, name, headers, body, status }: ServiceRequest =
    typeof given === 'string' ? { request: given } : given
  const [, method = 'GET', path] = /^(?:([a-z]+) +)?(\/\S*)$/i.exec(String(request).trim()) ?? []
  if (path === undefined)
    throw new HotdiffError(
      'bad-option',
      `The request "${request}" is not a method and a path. Write it as in "GET /users/1".`,
    )
  const isJson = body !== undefined && typeof body !== 'string'
  const all = Object.entries({
    ...(isJson && { 'content-type': 'application/json' }),
    ...service.headers,
    ...headers,
  })
  try {
    for (const [header, value] of all) {
      validateHeaderName(header)
      validateHeaderValue(header, value)
    }
  } catch (error) {
    throw new HotdiffError('bad-option', `The request "${request}" has a bad header: ${messageOf(error)}.`)
  }
  return {
    name: name ?? request.trim(),
    method: method.toUpperCase(),
    path: path.replace(/[^\x21-\x7e]+/g, (text) => Buffer.from(text).toString('hex').replace(/../g, '%$&')),
    headers: Object.fromEntries(all.map(([header, value]) => [header.toLowerCase(), value])),
    body: isJson ? JSON.stringify(body) : (body as string | undefined),
    status,
  }
}
