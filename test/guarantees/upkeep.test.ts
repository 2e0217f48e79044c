/** What rewind, maintain and drop do when nothing goes wrong. */

import { afterEach, describe, expect, it, vi } from 'vitest'
import { readCommits } from '../../lib/table/log.js'
import { openVersion } from '../../lib/table/open.js'
import { planCompaction } from '../../lib/upkeep/maintain/compact.js'
import { maintain } from '../../lib/upkeep/maintain.js'
import { pathsIn } from '../support/files.js'
import { storedRows } from '../support/tables.js'
import { asModel, CONFIG, changes, modelOf, nameOf, snapshot } from './batches.js'
import { callsOf, commitAsAnother, FIRST, loadedSite, memorySite, NOW, outcomesOf } from './site.js'

afterEach(() => vi.useRealTimers())

const passDays = (days) => vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + days * 86_400_000 })
const versionsOf = async (site) => (await readCommits(site.files, await site.opened())).map(({ version }) => version)
const modelAt = async (site, version) => asModel(await storedRows(await openVersion(site.files, version)))
const writesOf = async (site, work) =>
  (await callsOf(site, work)).filter(
    ({ method, args }) => /write|create/.test(method) || (method === 'remove' && args[0].length > 0),
  )

describe('rewind', () => {
  it('leaves the table as if the later batches had never come, evidence included', async () => {
    const site = await loadedSite()
    const rows = await storedRows(await openVersion(site.files, 2))
    expect(await site.rewind(2)).toEqual({ table: '/table', version: 5, committed: true, toVersion: 2, undone: [3, 4] })
    expect(await site.rows()).toEqual(rows)
    // Each of these would contradict a batch that was undone.
    const others = [
      { ...snapshot(7), at: snapshot(4).at },
      { ...changes(2), rows: changes(2).rows.map((row) => ({ ...row, b: 'other' })) },
    ]
    await site.open(site.landing).remove(others.map(nameOf))
    await site.load([...others, snapshot(3)])
    await site.expectModel([snapshot(1), snapshot(2), snapshot(3), ...others])
  })

  it('never gives an id out again', async () => {
    const site = await loadedSite()
    const highest = Math.max(...(await site.rows()).map(({ sk }) => Number(sk)))
    await site.rewind(1)
    const kept = new Set((await site.rows()).map(({ sk }) => sk))
    await site.merge(snapshot(2))
    const added = (await site.rows()).filter(({ sk }) => !kept.has(sk))
    expect(added.length).toBeGreaterThan(0)
    expect(added.filter(({ sk }) => sk <= highest)).toEqual([])
  })

  it('can be rewound, and keeps the record of sources true', async () => {
    const site = await loadedSite()
    const outcomes = async () => {
      const byName = await outcomesOf(site)
      return [...FIRST, snapshot(5)].map((batch) => byName[nameOf(batch)])
    }
    await site.rewind(2)
    await site.merge(snapshot(5))
    expect(await outcomes()).toEqual(['merged', 'merged', 'rewound', 'rewound', 'merged'])
    expect(await site.rewind(3)).toMatchObject({ version: 7, undone: [6] })
    await site.expectModel(FIRST.slice(0, 3))
    expect(await outcomes()).toEqual(['merged', 'merged', 'merged', 'rewound', 'rewound'])
    expect(await site.rewind(6)).toMatchObject({ version: 8, undone: [3] })
    await site.expectModel([snapshot(1), snapshot(2), snapshot(5)])
    expect(await outcomes()).toEqual(['merged', 'merged', 'rewound', 'rewound', 'merged'])
  })

  it('restores the configuration and the columns, and does not reuse a column id', async () => {
    const site = await loadedSite()
    const before = await site.opened()
    const withColumn = async (name) => {
      const source = await site.deliver(
        undefined,
        `${name}/2024-02-01.csv`,
        `id,a,b,note,t,${name}\nk01,a,b,,2024-02-01,x`,
      )
      await site.run('merge', source, {
        mode: 'changes',
        allowMissingColumns: true,
        config: { ...CONFIG, ignore: ['b'] },
      })
      return (await site.opened()).fields.find((field) => field.name === name).id
    }
    const undoneId = await withColumn('wrong')
    await site.rewind(4)
    const { config, fields } = await site.opened()
    expect({ config, fields }).toEqual({ config: before.config, fields: before.fields })
    expect(await withColumn('right')).toBeGreaterThan(undoneId)
  })

  it('commits nothing for the newest version, and refuses one that it cannot restore', async () => {
    const site = await loadedSite()
    expect(await site.rewind(4)).toMatchObject({ version: 4, committed: false })
    await expect(site.rewind(9)).rejects.toThrow('does not exist: the newest is 4')
    await site.maintain()
    const [{ path }] = (await openVersion(site.files, 1)).state.files
    await site.files.remove([path])
    await expect(site.rewind(1)).rejects.toMatchObject({ name: 'RefusalError', message: expect.stringContaining(path) })
    expect(Object.values(await outcomesOf(site))).not.toContain('rewound')
    expect(asModel(await site.rows())).toEqual(modelOf(FIRST))
  })

  it('is a way out when a file of the newest version is lost', async () => {
    const site = await loadedSite()
    await site.files.remove([(await site.opened()).state.files.at(-1).path])
    await site.rewind(3)
    await site.merge(snapshot(4))
    expect((await site.verify()).faults.first).toEqual([expect.stringMatching(/is missing.*but version 4 does/)])
    await site.maintain(NOW)
    await site.expectModel(FIRST)
  })
})

describe('maintain', () => {
  it('leaves one file of each kind, every row and id as it was, and late data still finds its place', async () => {
    const site = await loadedSite()
    await site.load([changes(4), snapshot(6), changes(6), snapshot(8)])
    const rows = await site.rows()
    await site.maintain(NOW)
    const { state } = await site.opened()
    expect([...state.files.map(({ role }) => role).sort(), ...state.deletes]).toEqual([
      'closed',
      'ends',
      'evidence',
      'open',
    ])
    expect(await site.rows()).toEqual(rows)
    const late = [snapshot(3), changes(1), snapshot(7)]
    await site.load(late)
    await site.expectModel([...FIRST, changes(4), snapshot(6), changes(6), snapshot(8), ...late])
  })

  it('joins the deletes of a file that is not worth writing again', async () => {
    const site = memorySite()
    const wide = snapshot(1, 400)
    const batches = [
      { ...wide, rows: wide.rows.map((row) => ({ ...row, note: row.id.repeat(4000) })) },
      changes(2),
      changes(3),
    ]
    await site.load(batches)
    const { state } = await site.opened()
    await site.maintain()
    const after = (await site.opened()).state
    expect([state.deletes.length, after.deletes.length]).toEqual([2, 1])
    expect(after.files).toContainEqual(state.files[0])
    await site.expectModel(batches)
  })

  it('holds no more than a file of rows at once, however many there are', () => {
    const file = (index) => ({
      path: `data/${index}`,
      role: 'closed',
      rows: 9,
      memory: 3 * 2 ** 20,
      low: '00',
      high: 'ff',
    })
    const { files } = planCompaction({ files: Array.from({ length: 1000 }, (_, index) => file(index)), deletes: [] })
    expect(files.map((group) => group.length)).toEqual(Array(200).fill(5))
  })

  it('leaves the compaction to the next call when its time is up, and still cleans', async () => {
    const site = await loadedSite()
    const summary = await maintain(site.table, NOW, site.open, 0)
    expect(summary).toMatchObject({ filesCompacted: 0, versionsExpired: 4 })
    expect(await site.maintain()).toMatchObject({ filesCompacted: summary.filesToCompact, filesToCompact: 0 })
  })

  it('keeps each version for 7 days after it was replaced, and then comes to rest', async () => {
    const site = await loadedSite()
    passDays(30)
    await site.merge(snapshot(5))
    passDays(6)
    expect(await site.maintain()).toMatchObject({ version: 7, versionsExpired: 3 })
    expect(await versionsOf(site)).toEqual([4, 5, 6, 7])
    expect(await modelAt(site, 4)).toEqual(modelOf(FIRST))
    await expect(modelAt(site, 3)).rejects.toThrow('Version 3 of /table has expired')
    await expect(site.rewind(3)).rejects.toThrow('Version 3 of /table has expired')

    passDays(8)
    await site.maintain()
    expect(await versionsOf(site)).toEqual([8])
    passDays(100)
    expect(await writesOf(site, (watched) => watched.maintain())).toEqual([])
    await site.expectModel([...FIRST, snapshot(5)])
    expect(await pathsIn(site.files, 'metadata/v')).toHaveLength(9)
  })

  it('keeps a tagged version until its tag goes', async () => {
    const site = await loadedSite()
    await commitAsAnother(site, ({ refs, snapshots }) => {
      refs.audit = { type: 'tag', 'snapshot-id': snapshots[1]['snapshot-id'] }
    })
    await site.maintain(NOW)
    expect(await versionsOf(site)).toEqual([2, 7])
    const copy = await site.clone()
    await copy.rewind(2)
    await copy.expectModel(FIRST.slice(0, 2))

    await commitAsAnother(site, ({ refs }) => delete refs.audit)
    await site.maintain(NOW)
    expect(await versionsOf(site)).toEqual([9])
    expect(await pathsIn(site.files, 'data/')).toHaveLength(2)
  })

  it('keeps the newest copies for Glue, and the files of the version that Glue shows', async () => {
    const site = await loadedSite()
    const copyOf = (version) => `_scd2/glue/0000${version}-table.metadata.json`
    for (const version of [1, 2, 3, 4])
      await site.files.write(copyOf(version), await site.files.read(`metadata/v${version}.metadata.json`))
    const registered = await site.opened()
    await site.maintain(NOW)
    expect(await pathsIn(site.files, '_scd2/glue/')).toEqual([2, 3, 4].map(copyOf))
    expect(asModel(await storedRows(registered))).toEqual(modelOf(FIRST))
  })

  it('spares young orphans and staging, and changes nothing in a dry run', async () => {
    const site = await loadedSite()
    await site.maintain(NOW)
    const litter = ['_scd2/staging/run/plan.json', `data/open-${crypto.randomUUID()}.parquet`]
    for (const path of litter) await site.files.write(path, Buffer.from('12345'))
    expect(await site.maintain()).toMatchObject({ committed: false, filesRemoved: 0 })
    passDays(8)
    const dry = async (watched) =>
      expect(await watched.maintain({ dryRun: true })).toMatchObject({
        committed: false,
        filesRemoved: 2,
        bytesRemoved: 10,
      })
    expect(await writesOf(site, dry)).toEqual([])
    await site.maintain()
    expect((await pathsIn(site.files)).filter((path) => litter.includes(path))).toEqual([])
    expect(Object.keys(await outcomesOf(site))).toHaveLength(4)
  })

  it('removes nothing if it cannot tell what a kept version needs', async () => {
    const site = await loadedSite()
    await commitAsAnother(site, ({ refs, snapshots }) => {
      refs.audit = { type: 'tag', 'snapshot-id': snapshots[0]['snapshot-id'] }
    })
    await site.files.remove([(await openVersion(site.files, 1)).snapshot.summary['scd2.state']])
    const before = await pathsIn(site.files)
    await expect(site.maintain(NOW)).rejects.toThrow(/state.*does not exist/)
    expect(await pathsIn(site.files)).toEqual(expect.arrayContaining(before))
  })

  it('refuses an age that is no duration, and a place with no table', async () => {
    await expect(memorySite().maintain({ olderThan: '7' })).rejects.toThrow('not a duration such as "7 days"')
    await expect(memorySite().maintain()).rejects.toThrow('There is no table')
  })
})

it('keeps the metadata, the manifests and the requests of a merge bounded as commits pile up', async () => {
  const site = memorySite()
  const minute = (index) => {
    const rows = [{ id: `k${index % 7}`, a: `v${index}`, b: null, note: null, time: index, sequence: 0 }]
    return { mode: 'changes', at: index, rows }
  }
  const batches = Array.from({ length: 240 }, (_, index) => minute(index + 1))
  const peaks = [0, 1].map(() => ({ requests: 0, metadata: 0, manifestList: 0 }))
  await site.load(batches.slice(0, 120))
  for (const [index, batch] of batches.slice(120).entries()) {
    const calls = await callsOf(site, (watched) => watched.merge(batch))
    const sizeOf = (pattern) =>
      calls.find(({ method, name }) => /write|create/.test(method) && pattern.test(name)).args[1].length
    const seen = { requests: calls.length, metadata: sizeOf(/metadata\.json/), manifestList: sizeOf(/snap-/) }
    const peak = peaks[Math.floor(index / 60)]
    for (const name of Object.keys(seen)) peak[name] = Math.max(peak[name], seen[name])
    expect(calls.filter(({ method, name }) => method === 'list' && !/staging|metadata\/0$/.test(name))).toEqual([])
  }
  for (const name of Object.keys(peaks[0])) expect(peaks[1][name], name).toBeLessThan(1.1 * peaks[0][name])

  // Versions that Iceberg no longer lists are still kept, until they expire.
  await site.maintain()
  expect(await modelAt(site, 10)).toEqual(modelOf(batches.slice(0, 10)))
  await site.maintain(NOW)
  await site.expectModel(batches)
  expect((await site.files.stat(`metadata/v${(await site.opened()).version}.metadata.json`)).size).toBeLessThan(4000)
})
