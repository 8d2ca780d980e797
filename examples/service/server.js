import { createServer } from 'node:http'
import { json } from 'node:stream/consumers'
import { listProducts, priceOrder } from './shop.js'

const routes = {
  'GET /products': listProducts,
  'POST /orders': async (request) => priceOrder(await json(request)),
}

createServer(async (request, response) => {
  const route = routes[`${request.method} ${request.url}`]
  if (!route) return response.writeHead(404).end()
  response.setHeader('content-type', 'application/json').end(JSON.stringify(await route(request)))
}).listen(process.env.PORT ?? 3000)
