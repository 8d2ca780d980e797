import { spawn } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import type { AddressInfo, Server } from 'node:net'
import { join } from 'node:path'
import { buffer, json } from 'node:stream/consumers'
import { onTestFinished } from 'vitest'
import { TOKEN } from './github.js'

const AUTHORIZATION = `Basic ${btoa(`x-access-token:${TOKEN}`)}`

/** Listens on loopback until the test ends. Returns the host and port. */
export async function listen(server: Server) {
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve))
  onTestFinished(() => void server.close())
  return `127.0.0.1:${(server.address() as AddressInfo).port}`
}

/** Serves these repositories, by name, as GitHub serves private ones: git and Git LFS, with the token only. */
export async function privateHost(repositories: Record<string, string>) {
  const server = createServer(async (request, response) => {
    const [, name, path, query = ''] = /^\/(\w+)(?:\.git)?([^?]*)\??(.*)/.exec(request.url!)!
    const gitFolder = join(repositories[name], '.git')
    if (request.headers.authorization !== AUTHORIZATION) response.writeHead(401).end()
    else if (path === '/info/lfs/objects/batch') {
      const { objects } = (await json(request)) as { objects: { oid: string }[] }
      const header = { Authorization: AUTHORIZATION }
      const answers = objects.map((object) => ({
        ...object,
        actions: { download: { href: `${url}/${name}/content?${object.oid}`, header } },
      }))
      response.setHeader('content-type', 'application/vnd.git-lfs+json')
      response.end(JSON.stringify({ objects: answers }))
    } else if (path === '/content') {
      response.end(readFileSync(join(gitFolder, 'lfs/objects', query.slice(0, 2), query.slice(2, 4), query)))
    } else await serveGit(request, response, { PATH_TRANSLATED: gitFolder + path, QUERY_STRING: query })
  })
  const url: string = `http://${await listen(server)}`
  return url
}

async function serveGit(request: IncomingMessage, response: ServerResponse, place: object) {
  const backend = spawn('git', ['-c', 'uploadpack.allowFilter=true', 'http-backend'], {
    env: {
      ...place,
      PATH: process.env.PATH,
      GIT_HTTP_EXPORT_ALL: '1',
      REQUEST_METHOD: request.method,
      CONTENT_TYPE: request.headers['content-type'],
      HTTP_CONTENT_ENCODING: request.headers['content-encoding'],
      HTTP_GIT_PROTOCOL: request.headers['git-protocol'] as string,
    },
  })
  request.pipe(backend.stdin.on('error', () => {}))
  const output = await buffer(backend.stdout)
  const end = output.indexOf('\r\n\r\n')
  for (const [, name, value] of output.toString('latin1', 0, end).matchAll(/^(.+?): (.*)/gm)) {
    response.setHeader(name, value)
  }
  response.end(output.subarray(end + 4))
}
