/** Makes 5,000 commits in a folder with no upkeep, and prints what a merge costs along the way. */
import { expect, it } from 'vitest'
import { log } from '../../lib/index.js'
import { folderSite, NOW } from '../guarantees/site.js'

const COMMITS = 5000
const WINDOW = 100
const KEYS = 1000

const change = (index) => ({ id: `k${index % KEYS}`, a: `v${index}`, b: null, note: null, time: index, sequence: 0 })

async function cpuMs(work) {
  const before = process.cpuUsage()
  await work()
  const { user, system } = process.cpuUsage(before)
  return (user + system) / 1000
}

async function sizeOf({ files }) {
  const size = { files: 0, MB: 0 }
  for await (const entry of files.list(''))
    Object.assign(size, { files: size.files + 1, MB: size.MB + entry.size / 1e6 })
  return { files: size.files, MB: size.MB.toFixed(1) }
}

it(`stays quick through ${COMMITS} commits`, async () => {
  const site = folderSite()
  await site.merge({
    mode: 'snapshot',
    at: 0,
    rows: Array.from({ length: KEYS }, (_, key) => ({ ...change(key), a: 'first', time: undefined })),
  })
  const windows = []
  for (let done = 0; done < COMMITS; done += WINDOW) {
    let requests = 0
    const ms = await cpuMs(async () => {
      for (let index = done + 1; index <= done + WINDOW; index++) {
        const { io } = await site.merge({ mode: 'changes', at: index, rows: [{ ...change(7 * index), time: index }] })
        requests += io.reads + io.writes
      }
    })
    const { version, state } = await site.opened()
    const { size } = await site.files.stat(`metadata/v${version}.metadata.json`)
    const files = state.files.length + state.deletes.length
    windows.push({
      version,
      'CPU ms': Math.round(ms / WINDOW),
      requests: requests / WINDOW,
      'metadata bytes': size,
      files,
    })
  }
  console.table(windows.filter((_, index) => index === 1 || index % 10 === 9))
  expect(windows.at(-1).requests).toBeLessThan(1.1 * windows[1].requests)

  const upkeep = { 'no upkeep': await sizeOf(site) }
  for (const [name, work] of Object.entries({
    log: () => log(site.table),
    verify: () => site.expectSound(),
    maintain: () => site.maintain(),
    'maintain, expiring all': () => site.maintain(NOW),
  })) {
    upkeep[name] = { 'CPU ms': Math.round(await cpuMs(work)), ...(await sizeOf(site)) }
  }
  console.table(upkeep)
  expect(await site.verify()).toMatchObject({ rows: KEYS + COMMITS, faults: { total: 0 } })
})
