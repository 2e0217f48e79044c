import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs'
import { type AddressInfo, createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'

export const START = join(import.meta.dirname, '../server/start')
const HEALTH = { localstack: '/_localstack/health', moto: '/moto-api/' }

/** Long enough for the first start, which installs. */
const START_MS = 8 * 60_000
const STOP_MS = 20_000

/** Starts LocalStack or moto on a free loopback port. */
export async function startServer(kind: keyof typeof HEALTH) {
  const port = await freePort()
  const endpoint = `http://127.0.0.1:${port}`
  const folder = mkdtempSync(join(tmpdir(), `scd2-${kind}-`))
  const logFile = join(folder, 'log')
  const log = openSync(logFile, 'w')
  const server = spawn('bash', [START, kind], {
    env: { ...process.env, PORT: String(port), TMPDIR: folder },
    stdio: ['ignore', log, log],
  })
  closeSync(log)
  let running = true
  const ended = once(server, 'exit')
    .catch(String)
    .finally(() => {
      running = false
    })

  async function stop() {
    server.kill()
    const impatience = setTimeout(() => server.kill('SIGKILL'), STOP_MS)
    await ended
    clearTimeout(impatience)
    rmSync(folder, { recursive: true, force: true })
  }

  for (const deadline = Date.now() + START_MS; running && Date.now() < deadline; await sleep(250)) {
    if (await answers(endpoint, kind)) return { endpoint, stop }
  }
  const lastWords = readFileSync(logFile, 'utf8').slice(-2000)
  await stop()
  throw new Error(`${kind} did not start:\n${lastWords}`)
}

export function answers(endpoint: string, kind: keyof typeof HEALTH): Promise<boolean> {
  return fetch(new URL(HEALTH[kind], endpoint), { signal: AbortSignal.timeout(10_000) }).then(
    (reply) => reply.ok,
    () => false,
  )
}

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address() as AddressInfo
  await once(probe.close(), 'close')
  return port
}
