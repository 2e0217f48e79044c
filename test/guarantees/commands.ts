/** The real command on a site, in processes of its own. */
import { expect } from 'vitest'
import { scd2, scratch } from '../support/scd2.js'
import { CONFIG, changes, snapshot } from './batches.js'

export async function mergeArgs(site, batch) {
  const config = scratch().write('config.json', JSON.stringify(CONFIG))
  return ['merge', site.table, await site.deliver(batch), '--config', config, '--mode', batch.mode, '--json']
}

/** Starts eight merges at once where there is no table yet. All finish, each with a version of its own. */
export async function expectEightAtOnce(site) {
  const batches = [1, 2, 3, 4].flatMap((day) => [snapshot(day), changes(day)])
  const commands = await Promise.all(batches.map((batch) => mergeArgs(site, batch)))
  const results = await Promise.all(commands.map((args) => scd2(args)))
  expect(results.filter(({ status }) => status !== 0)).toEqual([])
  expect(results.map(({ stdout }) => JSON.parse(stdout).version).sort()).toEqual([1, 2, 3, 4, 5, 6, 7, 8])
  await site.expectModel(batches)
  expect(await site.opened()).toMatchObject({ version: 8, hintIsStale: false })
  return batches
}
