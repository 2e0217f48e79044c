/** A published table, and a server that answers as a test tells it to. */
import { once } from 'node:events'
import { readdirSync, rmSync, statSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { expect, onTestFinished } from 'vitest'
import { placeOf } from '../../lib/iceberg/paths.js'
import { merge } from '../../lib/run/merge.js'
import { maintain, verify } from '../../lib/run/upkeep.js'
import { inProcess, scratch } from '../support/scd2.js'

const NOW = { olderThan: '0 seconds' }

/** Twelve keys, of which one changes on each day. */
export const exportOf = (day: number) =>
  `id,city,seats\n${Array.from({ length: 12 }, (_, key) => `k${key},${key === day ? `City${day}` : 'Oslo'},${key}\n`).join('')}`

/** The header, and then the rows in a fixed order. */
export const sorted = ([header, ...rows]: string[]) => [header, ...rows.sort()]

export function publishedTable(catalog) {
  const place = scratch()
  const config = { key: ['id'], types: { seats: 'int' }, validity: { type: 'date' }, catalog }
  const source = (day: number, csv = exportOf(day)) =>
    place.write(`in/2024-01-${String(day).padStart(2, '0')}.csv`, csv)
  const command = (name: string, ...args: string[]) => inProcess([name, place.table, ...args])
  return {
    ...place,
    catalog,
    config,
    source,
    command,
    /** With the configuration, unless `options` say otherwise. */
    merge: async (day: number, options = {}, csv?) =>
      (await merge(place.table, source(day, csv), { config, ...options }))[0],
    maintain: () => maintain(place.table, NOW),
    shown: async () => sorted((await command('show', '--format', 'csv')).stdout.trimEnd().split('\n')),
    expectSound: async () => expect((await verify(place.table)).faults.first).toEqual([]),
  }
}

export const codesOf = ({ warnings = [] }) => warnings.map(({ code }) => code)

export function filesIn(folder: string) {
  const paths = readdirSync(folder, { recursive: true }).map((name) => join(folder, name))
  return paths.filter((path) => statSync(path).isFile())
}

/** The strictest cleaner. No manifest of ours is under an entry's location, so it need only spare the metadata file. */
export function cleanStrictly(location: string, pointer: string) {
  const doomed = filesIn(placeOf(location)).filter((path) => path !== placeOf(pointer))
  for (const path of doomed) rmSync(path)
  return doomed.length
}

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
