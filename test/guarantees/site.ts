/** A table with its sources, and the product's calls on it, in this thread and through storage that tests can watch. */

import { randomUUID } from 'node:crypto'
import { expect, onTestFinished } from 'vitest'
import { runLocally } from '../../lib/run/local.js'
import { mendLocally } from '../../lib/run/mend.js'
import { openStorage } from '../../lib/storage/open.js'
import { openTable } from '../../lib/table/open.js'
import { drop } from '../../lib/upkeep/drop.js'
import { maintain } from '../../lib/upkeep/maintain.js'
import { rewind } from '../../lib/upkeep/rewind.js'
import { verify } from '../../lib/upkeep/verify.js'
import { pathsIn } from '../support/files.js'
import { scratch } from '../support/scd2.js'
import { storedRows } from '../support/tables.js'
import { asModel, CONFIG, changes, csvOf, modelOf, nameOf, snapshot } from './batches.js'

/** After these, the table has open, closed, evidence, ends and delete files. */
export const FIRST = [snapshot(1), snapshot(2), changes(2), snapshot(4)]

export const NOW = { olderThan: '0 seconds' }

export async function copyFiles(from, to) {
  for (const path of await pathsIn(from)) await to.write(path, await from.read(path))
}

function newMemory() {
  const root = `memory://${randomUUID()}`
  const free = async () => openStorage(root).remove(await pathsIn(openStorage(root)))
  onTestFinished(free)
  return { free, open: (uri) => ({ ...openStorage(`${root}/${uri}`), uri }) }
}

/** In memory. Its sources pass for S3 objects, so that they are recorded. */
export function memorySite(sources = newMemory()) {
  const { open, free } = newMemory()
  const site = siteOf('/table', 's3://landing', (uri) => (uri.startsWith('s3:') ? sources.open(uri) : open(uri)))
  const clone = async () => {
    const twin = memorySite(sources)
    await copyFiles(site.files, twin.files)
    return twin
  }
  return { ...site, clone, free }
}

export function folderSite() {
  const { folder, table } = scratch()
  return siteOf(table, `${folder}/landing`, openStorage)
}

export function siteOf(table, landing, open) {
  const files = open(table)
  const deliver = async (batch, name = nameOf(batch), text = csvOf(batch)) => {
    if (!(await open(landing).stat(name))) await open(landing).write(name, Buffer.from(text))
    return `${landing}/${name}`
  }
  const run = async (kind, source, { taskBytes, ...options }) =>
    (await runLocally(kind, table, [source], { config: CONFIG, ...options }, { open, taskBytes }))[0]
  const site = {
    table,
    landing,
    open,
    files,
    deliver,
    run,
    merge: async (batch, options = {}) => run('merge', await deliver(batch), { mode: batch.mode, ...options }),
    async load(batches) {
      for (const batch of batches) await site.merge(batch)
    },
    rewind: (version) => rewind(table, version, open),
    maintain: (options = {}) => maintain(table, options, open),
    mend: (mending) => mendLocally(table, mending, undefined, { open }),
    drop: () => drop(table, open),
    verify: () => verify(table, open),
    opened: () => openTable(files),
    async rows() {
      const opened = await openTable(files)
      return opened ? storedRows(opened) : []
    },
    async expectSound(context?) {
      expect((await site.verify()).faults.first, context).toEqual([])
    },
    async expectModel(batches, context?) {
      await site.expectSound(context)
      expect(asModel(await site.rows()), context).toEqual(modelOf(batches))
    },
    /** The same site, with each call to storage made by `around({ method, name, args, storage }, act)`. */
    through: (around) => siteOf(table, landing, (uri, options) => intercepted(open(uri, options), around)),
    at: (elsewhere) => siteOf(elsewhere, landing, open),
  }
  return site
}

function intercepted(storage, around) {
  const call =
    (method, act) =>
    (...args) =>
      around({ method, name: `${storage.uri}/${args[0]}`, args, storage }, () => act(...args))
  const list = call('list', async (prefix) => {
    const entries = []
    for await (const entry of storage.list(prefix)) entries.push(entry)
    return entries
  })
  return {
    ...storage,
    ...Object.fromEntries(
      ['read', 'write', 'create', 'stat', 'remove'].map((method) => [method, call(method, storage[method])]),
    ),
    async *list(prefix) {
      yield* await list(prefix)
    },
  }
}

/** The calls to storage that some work makes. */
export async function callsOf(site, work) {
  const calls = []
  await work(
    site.through((call, act) => {
      calls.push(call)
      return act()
    }),
  )
  return calls
}

/** Runs `trial(copy, index)` on a fresh copy of a site for each call that `work` makes there, or each that is `wanted`. */
export async function forEachCall(site, work, trial, wanted = (_call) => true) {
  const calls = await callsOf(await site.clone(), work)
  expect(calls.length).toBeGreaterThan(5)
  // Several at once, so that their pauses between attempts overlap.
  const indexes = [...calls.keys()].filter((index) => wanted(calls[index]))
  const drain = async () => {
    for (let index = indexes.shift(); index !== undefined; index = indexes.shift()) {
      const copy = await site.clone()
      await trial(copy, index, `call ${index}: ${calls[index].method} ${calls[index].name}`)
      await copy.free()
    }
  }
  await Promise.all([drain(), drain(), drain(), drain()])
}

/** A site in memory that has taken the `FIRST` batches. */
export async function loadedSite() {
  const site = memorySite()
  await site.load(FIRST)
  const { files, deletes } = (await site.opened()).state
  const kinds = new Set([...files, ...deletes].map(({ path }) => /(\w+)-/.exec(path)[1]))
  expect(kinds).toEqual(new Set(['open', 'closed', 'evidence', 'ends', 'deletes']))
  return site
}

/** Edits the newest metadata and commits it as the next version, as another engine would. */
export async function commitAsAnother(site, edit) {
  const { version, metadata } = await site.opened()
  edit(metadata)
  await site.files.create(`metadata/v${version + 1}.metadata.json`, Buffer.from(JSON.stringify(metadata)))
  await site.files.write('metadata/version-hint.text', Buffer.from(String(version + 1)))
}

/** By source name, what the record says became of it. */
export async function outcomesOf({ files }) {
  const outcomes = {}
  for (const path of await pathsIn(files, '_scd2/sources/')) {
    if (!path.endsWith('.json')) continue
    const { uri, outcome } = JSON.parse(Buffer.from(await files.read(path)).toString())
    outcomes[uri.split('/').at(-1)] = outcome
  }
  return outcomes
}
