import fc from 'fast-check'
import { expect, test } from 'vitest'
import { inMemory } from '../support/in-memory.js'
import { search } from '../support/random.js'
import {
  anyBatches,
  anyConfig,
  anyImport,
  batchOf,
  deliver,
  expectModel,
  inHours,
  instant,
  promised,
  rowFields,
  withDelivery,
} from './draw.js'
import { referenceTable, SAME } from './reference.js'

function expectSound(rows, config) {
  expect(new Set(rows.map(({ sk }) => sk)).size).toBe(rows.length)
  inHours(rows, config).forEach((row, index, all) => {
    const next = all[index + 1]
    if (next?.key !== row.key) return
    expect(row).toMatchObject({ current: false, to: expect.any(Number) })
    expect(row.from).toBeLessThan(next.from)
    expect(row.to).toBeLessThanOrEqual(next.from)
  })
}

/** The table as of a whole snapshot is that snapshot, unless something later shares its tick. */
async function expectSnapshotsShow(pipeline, batches, config) {
  const tick = (hour) => (config.validity.type === 'date' ? Math.floor(hour / 24) : hour)
  const times = ({ mode, at, rows }) => [...(mode === 'changes' ? [] : [at]), ...rows.flatMap(({ time }) => time ?? [])]
  for (const snapshot of batches) {
    const { mode, at, rows, rules } = snapshot
    if (mode !== 'snapshot' || rules.scope || rules.fillNulls || rows.some(({ a, bad }) => bad || a === SAME)) continue
    if (
      batches.some((other) => other !== snapshot && times(other).some((time) => time >= at && tick(time) === tick(at)))
    )
      continue
    const shown = inHours(await pipeline.rows({ asOf: instant(at, config) }), config)
    const tracked = (all) => all.map(({ key, a }) => `${key} ${a}`).sort()
    expect(tracked(shown)).toEqual(tracked(rows.filter(({ deleted }) => !deleted)))
  }
}

/** Every file comes again under the configuration that the table has by now, or under `config`. */
async function expectRepeats(pipeline, batches, config) {
  const rowsNow = async () => inHours(await pipeline.rows(), config)
  const before = await rowsNow()
  for (const batch of batches) {
    const { actions, rows } = await deliver(pipeline, batch, config)
    expect(actions).toEqual({ INSERT: 0, UPSERT: 0, DELETE: 0, NOACTION: rows })
    expect(await deliver(pipeline, batch, config)).toMatchObject({ committed: false })
  }
  expect(await rowsNow()).toEqual(before)
}

const anyPartitions = fc.integer({ min: 1, max: 4 })

test('any order, batching and repetition gives the model, after every batch', async () => {
  const property = fc.asyncProperty(
    anyConfig,
    withDelivery(anyBatches()),
    anyPartitions,
    async (config, { batches, delivery }, partitions) => {
      const pipeline = inMemory()
      const seen = new Set()
      const keyOfId = new Map()
      let rules = ''
      for (const batch of delivery) {
        const { committed } = await deliver(pipeline, batch, config, { partitions })
        // A configuration that differs is stored, whatever the batch holds.
        if (JSON.stringify(batch.rules) === rules && seen.has(batch)) expect(committed).toBe(false)
        if (!seen.has(batch)) expect(committed || batch.rows.every(({ bad }) => bad)).toBe(true)
        rules = JSON.stringify(batch.rules)
        seen.add(batch)
        await expectModel(pipeline, [...seen], config)
        const rows = await pipeline.rows()
        expectSound(rows, config)
        const highest = Math.max(0, ...keyOfId.keys())
        for (const { sk, shop, id } of rows) {
          if (keyOfId.has(Number(sk))) expect(keyOfId.get(Number(sk))).toBe(shop + id)
          else expect(sk).toBeGreaterThan(highest)
          keyOfId.set(Number(sk), shop + id)
        }
      }
      await expectSnapshotsShow(pipeline, batches, config)
      expect(await pipeline.faults()).toEqual([])
      await pipeline.free()
    },
  )
  await fc.assert(property, search(120))
})

test('an imported history takes batches of any time, in any order', async () => {
  const closing = anyConfig.map((config) => ({
    ...config,
    deletes: 'close',
    validity: { ...config.validity, endOffset: '0' },
  }))
  const property = fc.asyncProperty(
    closing,
    anyImport,
    withDelivery(anyBatches()),
    async (config, imported, { batches, delivery }) => {
      const pipeline = inMemory()
      for (const batch of [imported, ...delivery]) await deliver(pipeline, batch, config)
      await expectModel(pipeline, [imported, ...batches], config)
      expect(await pipeline.faults()).toEqual([])
      await pipeline.free()
    },
  )
  await fc.assert(property, search(30))
})

test('the number of partitions changes nothing, not even ids or counts', async () => {
  const property = fc.asyncProperty(
    anyConfig,
    withDelivery(anyBatches({ rowTimes: true, roles: true })),
    async (config, { delivery }) => {
      const [one, many] = [inMemory(), inMemory()]
      for (const batch of delivery) {
        const { actions } = await deliver(one, batch, config, { partitions: 1 })
        expect(await deliver(many, batch, config, { partitions: 50 })).toMatchObject({ actions })
      }
      expect(await many.rows()).toEqual(await one.rows())
      await Promise.all([one.free(), many.free()])
    },
  )
  await fc.assert(property, search(20))
})

test('in time order every cell is as in the model, with row times and whatever is compared', async () => {
  const property = fc.asyncProperty(
    anyConfig,
    anyBatches({ rowTimes: true, changes: false, roles: true }),
    async (config, batches) => {
      const pipeline = inMemory()
      for (const batch of batches.toSorted((x, y) => x.at - y.at)) await deliver(pipeline, batch, config)
      await expectModel(pipeline, batches, config, (rows) => rows)
      await pipeline.free()
    },
  )
  await fc.assert(property, search(60))
})

test('every accepted file can come again and changes nothing, whatever has become of the rules', async () => {
  const property = fc.asyncProperty(
    anyConfig,
    withDelivery(anyBatches({ rowTimes: true, roles: true })),
    async (config, { batches, delivery }) => {
      const pipeline = inMemory()
      for (const batch of new Set(delivery)) await deliver(pipeline, batch, config)
      await expectSnapshotsShow(pipeline, batches, config)
      await expectRepeats(pipeline, batches, config)
      const { ignore, overwrite, drop, keepUnchanged, fillNulls } = delivery[0].rules
      const underOthers = batches.map((batch) => ({
        ...batch,
        rules: {
          ...batch.rules,
          ignore,
          overwrite,
          keepUnchanged,
          fillNulls,
          drop: batch.columns.includes('b') ? drop : [],
        },
      }))
      await expectRepeats(pipeline, underOthers, config)
      expect(await pipeline.faults()).toEqual([])
      await pipeline.free()
    },
  )
  await fc.assert(property, search(25))
})

test('with row times, another order can move a start but cannot change the run of values', async () => {
  const exact = anyConfig.filter(({ validity }) => validity.type !== 'date')
  const property = fc.asyncProperty(
    exact,
    withDelivery(anyBatches({ rowTimes: true })),
    async (config, { batches, delivery }) => {
      const pipeline = inMemory()
      for (const batch of delivery) await deliver(pipeline, batch, config)
      const rows = await pipeline.rows()
      const run = (all) => promised(all, config).map(({ from: _from, to: _to, ...rest }) => rest)
      expectSound(rows, config)
      await expectSnapshotsShow(pipeline, batches, config)
      // Where a change shares a snapshot's instant, a moved start decides whether the snapshot's version is empty.
      const instants = new Set(batches.flatMap(({ mode, at }) => (mode === 'changes' ? [] : at)))
      const shared = batches.some(({ mode, rows }) => mode === 'changes' && rows.some(({ time }) => instants.has(time)))
      if (!shared) expect(run(inHours(rows, config))).toEqual(run(referenceTable(batches, config)))
      await pipeline.free()
    },
  )
  await fc.assert(property, search(40))
})

test('a replaced batch leaves no trace, and the same replacement commits nothing', async () => {
  const wrongRows = fc.uniqueArray(fc.record(rowFields), { selector: ({ key }) => key })
  const property = fc.asyncProperty(
    anyConfig,
    withDelivery(anyBatches()),
    wrongRows,
    async (config, { batches, delivery }, wrong) => {
      const pipeline = inMemory()
      const [right] = batches
      // A correction speaks only of the keys that it sees.
      const seesAll = right.mode === 'snapshot' && !right.rules.scope && !right.rows.some(({ bad }) => bad)
      const spoil = (row, index) =>
        row.bad || row.truncate ? row : { ...row, ...wrong[index], key: row.key, deleted: index === 1 }
      const spoiled = batchOf({ ...right, rows: seesAll ? wrong : right.rows.map(spoil) }, right)
      for (const batch of delivery) await deliver(pipeline, batch === right ? spoiled : batch, config)
      await deliver(pipeline, right, config, { replace: true })
      await expectModel(pipeline, batches, config)
      expect(await deliver(pipeline, right, config, { replace: true })).toMatchObject({ committed: false })
      await pipeline.free()
    },
  )
  await fc.assert(property, search(50))
})
