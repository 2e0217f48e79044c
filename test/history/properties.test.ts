import fc from 'fast-check'
import { expect, test } from 'vitest'
import { inMemory } from '../support/in-memory.js'
import { COLUMNS, referenceTable } from './reference.js'

/** SEED and RUNS search further than the everyday suite does. */
const search = (runs) => ({ seed: Number(process.env.SEED ?? 20240501), numRuns: Number(process.env.RUNS ?? runs) })

const HOUR_MS = 3_600_000
const ZONE_HOURS = { UTC: 0, 'Asia/Tokyo': 9 }
const START_MS = Date.UTC(2024, 0, 1)
const wallClock = (hour) => new Date(START_MS + hour * HOUR_MS).toISOString().slice(0, 19)
const instant = (hour, { timeZone }) => BigInt(START_MS + (hour - ZONE_HOURS[timeZone]) * HOUR_MS) * 1000n

const anyConfig = fc
  .record({
    type: fc.constantFrom('timestamp', 'date', 'timestamptz'),
    offset: fc.constantFrom('0', '24 hours'),
    openEnd: fc.constantFrom(null, '9999-12-31'),
    note: fc.constantFrom({}, { ignore: ['note'] }, { overwrite: ['note'] }),
    deletes: fc.constantFrom('close', 'flag', 'marker'),
    fillNulls: fc.boolean(),
    keepUnchanged: fc.constantFrom(false, false, true),
    timeZone: fc.constantFrom(...Object.keys(ZONE_HOURS)),
  })
  .map(({ type, offset, openEnd, note, ...rest }) => ({
    key: ['id'],
    timeColumn: 't',
    sequenceColumn: 'seq',
    operationColumn: 'op',
    idColumn: 'sk',
    deletedColumn: 'is_deleted',
    validity: { type, endOffset: offset, openEnd },
    ...note,
    ...rest,
  }))

// Few keys, values and times, so that ties, returns and shared days are common.
const anyHour = fc.integer({ min: 0, max: 14 }).map((step) => step * 8)
const anyCell = fc.constantFrom('x', 'x', 'y', null)
const rowFields = { id: fc.constantFrom('j', 'k', 'm'), a: anyCell, b: anyCell, note: anyCell }
const anyChange = fc.record({
  ...rowFields,
  time: anyHour,
  sequence: fc.constantFrom(9, 10),
  deleted: fc.constantFrom(false, false, true),
})

function anyBatches({ rowTimes = false, changes = true } = {}) {
  const row = fc.record({ ...rowFields, ...(rowTimes && { time: anyHour.map((hour) => hour - 4) }) })
  const snapshot = fc.record({
    mode: fc.constant('snapshot'),
    at: anyHour,
    rows: fc.uniqueArray(row, { selector: ({ id }) => id }),
  })
  const placed = fc.tuple(anyChange, fc.nat(3))
  const feed = fc.uniqueArray(placed, {
    selector: ([{ id, time, sequence }]) => `${id} ${time} ${sequence}`,
    maxLength: changes ? 12 : 0,
  })
  return fc
    .tuple(fc.uniqueArray(snapshot, { selector: ({ at }) => at, maxLength: 6 }), feed)
    .map(([snapshots, rows]) => [
      ...snapshots,
      ...[0, 1, 2, 3]
        .map((batch) => ({
          mode: 'changes',
          at: 0,
          rows: rows.filter(([, place]) => place === batch).map(([change]) => change),
        }))
        .filter((batch) => batch.rows.length > 0),
    ])
    .filter((batches) => batches.length > 0)
}

/** The batches in any order, some of them twice. */
const anyDelivery = (batches) =>
  fc.subarray(batches).chain((repeats) => {
    const all = [...batches, ...repeats]
    return fc.shuffledSubarray(all, { minLength: all.length })
  })

function deliver(pipeline, { mode, at, rows }, config, options = {}) {
  const line = (row) => [
    row.deleted ? 'D' : 'U',
    row.id,
    ...COLUMNS.map((name) => row[name]),
    row.time === undefined ? '' : wallClock(row.time),
    row.sequence,
  ]
  const text = [['op', 'id', ...COLUMNS, 't', 'seq'], ...rows.map(line)].join('\n')
  return pipeline.merge(text, { config, mode, at: wallClock(at), allowDeletes: true, ...options })
}

function inHours(rows, config) {
  const { type, openEnd } = config.validity
  const hour = (cell) =>
    type === 'date' ? cell * 24 - START_MS / HOUR_MS : Number((cell - instant(0, config)) / 1000n) / HOUR_MS
  const openCell =
    openEnd && (type === 'date' ? Date.parse(openEnd) / 24 / HOUR_MS : BigInt(Date.parse(openEnd)) * 1000n)
  return rows.map(({ sk: _, valid_from, valid_to, is_current, is_deleted, ...values }) => ({
    ...values,
    from: hour(valid_from),
    to: valid_to === openCell ? null : hour(valid_to),
    current: is_current,
    deleted: is_deleted,
  }))
}

/** The promise on order leaves out ignored columns, and overwritten ones except in the current version. */
function promised(rows, config) {
  return rows.map((row) => (config.ignore || (config.overwrite && !row.current) ? { ...row, note: undefined } : row))
}

async function expectModel(pipeline, batches, config) {
  expect(promised(inHours(await pipeline.rows(), config), config)).toEqual(
    promised(referenceTable(batches, config), config),
  )
}

function expectSound(rows, config) {
  expect(new Set(rows.map(({ sk }) => sk)).size).toBe(rows.length)
  inHours(rows, config).forEach((row, index, all) => {
    const next = all[index + 1]
    if (next?.id !== row.id) return
    expect(row).toMatchObject({ current: false, to: expect.any(Number) })
    expect(row.from).toBeLessThan(next.from)
    expect(row.to).toBeLessThanOrEqual(next.from)
  })
}

async function expectSnapshotsShow(pipeline, batches, config) {
  const tick = (hour) => (config.validity.type === 'date' ? Math.floor(hour / 24) : hour)
  const times = (batch) =>
    (batch.mode === 'snapshot' ? [batch.at] : []).concat(batch.rows.flatMap(({ time }) => time ?? []))
  for (const snapshot of batches.filter(({ mode }) => mode === 'snapshot' && !config.fillNulls)) {
    const { at, rows } = snapshot
    if (
      batches.some((other) => other !== snapshot && times(other).some((time) => time >= at && tick(time) === tick(at)))
    )
      continue
    const tracked = (all) => all.map(({ id, a, b }) => `${id} ${a} ${b}`).sort()
    expect(tracked(await pipeline.rows({ asOf: instant(at, config) }))).toEqual(tracked(rows))
  }
}

const withDelivery = (batches) =>
  batches.chain((all) => fc.record({ batches: fc.constant(all), delivery: anyDelivery(all) }))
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
      for (const batch of delivery) {
        const { committed } = await deliver(pipeline, batch, config, { partitions })
        expect(committed).toBe(!seen.has(batch))
        seen.add(batch)
        await expectModel(pipeline, [...seen], config)
        const rows = await pipeline.rows()
        expectSound(rows, config)
        const highest = Math.max(0, ...keyOfId.keys())
        for (const { sk, id } of rows) {
          if (keyOfId.has(Number(sk))) expect(keyOfId.get(Number(sk))).toBe(id)
          else expect(sk).toBeGreaterThan(highest)
          keyOfId.set(Number(sk), id)
        }
      }
      await expectSnapshotsShow(pipeline, batches, config)
      await pipeline.free()
    },
  )
  await fc.assert(property, search(150))
})

test('the number of partitions changes nothing, not even ids or counts', async () => {
  const property = fc.asyncProperty(
    anyConfig,
    withDelivery(anyBatches({ rowTimes: true })),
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
  await fc.assert(property, search(40))
})

test('snapshots with row times give the model in time order', async () => {
  const property = fc.asyncProperty(
    anyConfig,
    anyBatches({ rowTimes: true, changes: false }),
    async (config, batches) => {
      const pipeline = inMemory()
      for (const batch of batches.toSorted((x, y) => x.at - y.at)) await deliver(pipeline, batch, config)
      await expectModel(pipeline, batches, config)
      await pipeline.free()
    },
  )
  await fc.assert(property, search(80))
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
      const instants = new Set(batches.flatMap(({ mode, at }) => (mode === 'snapshot' ? at : [])))
      const shared = batches.some(({ mode, rows }) => mode === 'changes' && rows.some(({ time }) => instants.has(time)))
      if (!shared) expect(run(inHours(rows, config))).toEqual(run(referenceTable(batches, config)))
      await pipeline.free()
    },
  )
  await fc.assert(property, search(80))
})

test('a replaced batch leaves no trace', async () => {
  const wrongRows = fc.uniqueArray(fc.record(rowFields), { selector: ({ id }) => id })
  const property = fc.asyncProperty(
    anyConfig,
    withDelivery(anyBatches()),
    wrongRows,
    async (config, { batches, delivery }, wrong) => {
      const pipeline = inMemory()
      const [right] = batches
      const rows =
        right.mode === 'snapshot'
          ? wrong
          : right.rows.map((row, index) => ({ ...row, ...wrong[index], id: row.id, deleted: index === 1 }))
      for (const batch of delivery) await deliver(pipeline, batch === right ? { ...right, rows } : batch, config)
      await deliver(pipeline, right, config, { replace: true })
      await expectModel(pipeline, batches, config)
      expect(await deliver(pipeline, right, config, { replace: true })).toMatchObject({ committed: false })
      await pipeline.free()
    },
  )
  await fc.assert(property, search(80))
})
