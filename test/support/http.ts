/** Servers on loopback that last for one test, and answer as it tells them to. */
import { once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import { onTestFinished } from 'vitest'

/** `respond` gets each request, and returns `[status, body?, headers?]`, or nothing to cut the connection. */
export async function scripted(respond) {
  const requests = []
  const server = createServer(async (incoming, response) => {
    const request = {
      method: incoming.method,
      url: incoming.url,
      headers: incoming.headers,
      body: await text(incoming),
    }
    requests.push(request)
    const [status, body = {}, headers = {}] = (await respond(request)) ?? []
    if (!status) return incoming.socket.destroy()
    response.writeHead(status, { 'content-type': 'application/json', ...headers })
    response.end(typeof body === 'string' ? body : JSON.stringify(body))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.close().closeAllConnections()
  })
  return { uri: `http://127.0.0.1:${server.address().port}`, requests }
}

/** Stands before a real server. Its `fault(request, forward)` may answer in that server's place. */
export async function proxyTo(uri: string) {
  const { origin, pathname } = new URL(uri)
  const server = await scripted((request) =>
    proxy.fault(request, async () => {
      const { method, body } = request
      const reply = await fetch(origin + request.url, {
        method,
        body: body || undefined,
        headers: { 'content-type': 'application/json' },
      })
      return [reply.status, await reply.text()]
    }),
  )
  const heal = () => Object.assign(proxy, { fault: (_, forward) => forward() })
  const proxy = { uri: server.uri + pathname.replace(/\/$/, ''), requests: server.requests, fault: undefined, heal }
  return heal()
}
