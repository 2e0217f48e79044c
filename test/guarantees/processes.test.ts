/** Real processes on a real disk: raced, killed, interrupted and out of space. */

import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, watch } from 'node:fs'
import { pathToFileURL } from 'node:url'
import fc from 'fast-check'
import { expect, it } from 'vitest'
import { pathsIn } from '../support/files.js'
import { search } from '../support/random.js'
import { CLI, scd2, scratch, succeed } from '../support/scd2.js'
import { asModel, modelOf, snapshot } from './batches.js'
import { expectEightAtOnce, mergeArgs } from './commands.js'
import { FIRST, folderSite, NOW } from './site.js'

const FOLDERS = ['data', 'metadata', '_scd2/state']

/** Runs the command, and sends it a signal once it has made so many changes to the table's folders. */
async function signalled(site, args, signal, changes) {
  const child = spawn(process.execPath, [CLI, ...args], { stdio: ['ignore', 'ignore', 'pipe'] })
  let [seen, stderr] = [0, '']
  child.stderr.on('data', (text) => {
    stderr += text
  })
  const watchers = FOLDERS.map((folder) => {
    mkdirSync(`${site.table}/${folder}`, { recursive: true })
    return watch(`${site.table}/${folder}`, () => ++seen === changes && child.kill(signal))
  })
  const [status, killedBy] = await once(child, 'close')
  for (const watcher of watchers) watcher.close()
  return { status, killedBy, stderr }
}

async function expectOneOf(site, ...histories) {
  if (await site.opened()) await site.expectSound()
  expect(histories.map(modelOf)).toContainEqual(asModel(await site.rows()))
}

it('finishes eight merges at once on a folder, the first commit included', async () => {
  await expectEightAtOnce(folderSite())
})

it('finishes merges beside a maintain that runs again and again with no age limit', async () => {
  const site = folderSite()
  await site.load(FIRST)
  const batches = [3, 5, 6].map((day) => snapshot(day))
  let merging = true
  const merges = Promise.all(batches.map(async (batch) => scd2(await mergeArgs(site, batch)))).finally(() => {
    merging = false
  })
  while (merging) await succeed(['maintain', site.table, '--older-than', '0 seconds'])
  expect((await merges).filter(({ status }) => status !== 0)).toEqual([])
  await site.expectModel([...FIRST, ...batches])
})

it('leaves the table whole when merge, maintain and rewind are killed at random moments', async () => {
  const site = folderSite()
  const moments = fc.sample(fc.noBias(fc.integer({ min: 1, max: 28 })), search(15, 1))
  let batches = []
  let killed = 0
  for (const [round, moment] of moments.entries()) {
    const batch = snapshot(((round * 7) % 101) + 1)
    const version = (await site.opened())?.version
    const [args, rerun, after] = [
      [await mergeArgs(site, batch), () => site.merge(batch), [...batches, batch]],
      [
        ['rewind', site.table, '--to-version', String(version - 1)],
        () => site.rewind(version - 1),
        batches.slice(0, -1),
      ],
      [['maintain', site.table, '--older-than', '0 seconds'], () => site.maintain(NOW), batches],
    ][[0, 0, 0, 1, 2][round % 5]]
    if ((await signalled(site, args, 'SIGKILL', moment)).killedBy) killed++
    await expectOneOf(site, batches, after)
    await rerun()
    await site.expectModel(after)
    batches = after
  }
  expect(killed).toBeGreaterThan(moments.length / 3)
})

it('stops cleanly on Ctrl-C, with nothing left in staging', async () => {
  const site = folderSite()
  await site.load(FIRST)
  const batch = snapshot(5, 400)
  const { status, stderr } = await signalled(
    site,
    [...(await mergeArgs(site, batch)), '--partitions', '50'],
    'SIGINT',
    1,
  )
  expect({ status, stderr }).toEqual({
    status: 3,
    stderr: expect.stringMatching(/^scd2: Stopped. The table is whole[^\n]*\n$/),
  })
  await site.expectModel(FIRST)
  expect(await pathsIn(site.files, '_scd2/staging/')).toEqual([])
})

/** Loaded before the command. Once the bytes in `ROOM` are used, a write stops half-way as on a full disk. */
const FULL_DISK = `
import fs from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'
const { writeFileSync } = fs
let room = Number(process.env.ROOM)
fs.writeFileSync = (file, bytes) => {
  writeFileSync(file, bytes.subarray(0, Math.max(room, 0)))
  room -= bytes.length
  if (room < 0) throw Object.assign(new Error('ENOSPC: no space left on device, write'), { code: 'ENOSPC' })
}
syncBuiltinESMExports()`

it('says that the disk is full, leaves the table as it was, and finishes once there is room', async () => {
  const site = folderSite()
  await site.load(FIRST)
  const args = await mergeArgs(site, snapshot(5))
  const NODE_OPTIONS = `--import ${pathToFileURL(scratch().write('full-disk.mjs', FULL_DISK))}`
  for (const room of [100, 8000, 20_000]) {
    const { status, stderr } = await scd2(args, { env: { ...process.env, NODE_OPTIONS, ROOM: String(room) } })
    const [message, asJson, ...rest] = stderr.split('\n')
    expect({ status, message, code: JSON.parse(asJson).error.code, rest }).toEqual({
      status: 3,
      message: expect.stringMatching(/^scd2: Cannot write .*: the disk is full/),
      code: 'storage',
      rest: [''],
    })
    await site.expectModel(FIRST)
  }
  await succeed(args)
  await site.expectModel([...FIRST, snapshot(5)])
})
