/** A table that has been mended equals one that was so from the start, and goes on doing so. */

import fc from 'fast-check'
import { expect, test } from 'vitest'
import { mendLocally } from '../../lib/run/mend.js'
import { inMemory } from '../support/in-memory.js'
import { search } from '../support/random.js'
import { anyBatches, anyConfig, deliver, expectModel, inHours, promised, wallClock, withDelivery } from './draw.js'
import { SAME } from './reference.js'

const mend = ({ open }, mending) => mendLocally('/table', mending, undefined, { open })

/** The batches that come before the mending, and those that come late. */
const anyStory = fc
  .record({
    config: anyConfig,
    drawn: withDelivery(anyBatches()),
    late: fc.nat(3),
    partitions: fc.integer({ min: 1, max: 3 }),
  })
  .map(({ drawn, late, ...rest }) => {
    const order = [...new Set(drawn.delivery)]
    const count = Math.max(order.length - late, 1)
    return { ...rest, early: order.slice(0, count), late: order.slice(count) }
  })

/** What a retracted row overwrote is not brought back. */
const tracked = (rows, config) => promised(rows, { ignore: config.ignore ?? config.overwrite })

test('after a retraction the table is as if those observations had never come', async () => {
  const property = fc.asyncProperty(
    anyStory,
    fc.nat(),
    fc.boolean(),
    async ({ config, early, late, partitions }, pick, ofOneKey) => {
      const pipeline = inMemory()
      for (const batch of early) await deliver(pipeline, batch, config)
      const seen = early.flatMap(({ mode, at, rows }) =>
        rows
          .filter(({ bad, truncate }) => !bad && !(truncate && ofOneKey))
          .map(({ key, time }) => ({ key, time: mode === 'changes' ? time : at })),
      )
      fc.pre(seen.length > 0)
      const { key, time } = seen[pick % seen.length]
      const [shop, id] = key?.split(' ') ?? []
      await mend(pipeline, {
        kind: 'retract',
        at: wallClock(time),
        where: ofOneKey ? { shop, id } : undefined,
        partitions,
      })
      const left = early.flatMap((batch) => {
        if (batch.mode === 'changes')
          return { ...batch, rows: batch.rows.filter((row) => row.time !== time || (ofOneKey && row.key !== key)) }
        if (batch.at !== time) return batch
        // To a snapshot, a key that is retracted is like one whose row was set aside.
        const isInScope = !batch.rules.scope || batch.rows.some((row) => row.key.startsWith(shop))
        return ofOneKey
          ? {
              ...batch,
              rows: [...batch.rows.filter((row) => row.key !== key), ...(isInScope ? [{ key, bad: true }] : [])],
            }
          : []
      })
      await expectModel(pipeline, left, config, tracked)
      for (const batch of late) await deliver(pipeline, batch, config)
      await expectModel(pipeline, [...left, ...late], config, tracked)
      expect(await pipeline.faults()).toEqual([])
      await pipeline.free()
    },
  )
  await fc.assert(property, search(50))
})

const inRows = (edit) => (batch) => ({
  ...batch,
  rows: batch.rows.map((row) => (row.truncate ? row : { ...row, ...edit(row) })),
})

test('after a column is removed the table is as if it had always been dropped', async () => {
  const property = fc.asyncProperty(anyStory, async ({ config, early, late, partitions }) => {
    const pipeline = inMemory()
    for (const batch of early) await deliver(pipeline, batch, config)
    await mend(pipeline, { kind: 'alter', remove: ['a'], partitions })
    const dropping = (batch) => ({ ...batch, rules: { ...batch.rules, drop: [...batch.rules.drop, 'a'] } })
    await expectModel(pipeline, early.map(dropping), config)
    // With the configuration that they had before.
    for (const batch of [...late, ...early]) await deliver(pipeline, batch, config)
    await expectModel(pipeline, [...early, ...late].map(dropping), config)
    expect(await pipeline.faults()).toEqual([])
    await pipeline.free()
  })
  await fc.assert(property, search(30))
})

test('after a column and the key are retyped the table equals one that was typed from the start', async () => {
  const numbers = { north: '10', south: '9', j: '100', k: '020' }
  const asNumbers = inRows(({ key, a }) => ({
    key: key.replace(/\w+/g, (word) => numbers[word]),
    a: a === SAME || a === null ? a : { x: '1.50', y: '1.5' }[a],
  }))
  const types = { shop: 'int', id: 'long', a: 'decimal(4,2)' }
  const property = fc.asyncProperty(anyStory, async ({ config, early, late, partitions }) => {
    const [mended, typed] = [inMemory(), inMemory()]
    const rowsOf = async (pipeline) => promised(inHours(await pipeline.rows(), config), config)
    for (const batch of early.map(asNumbers)) {
      await deliver(mended, batch, config)
      await deliver(typed, batch, { ...config, types })
    }
    await mend(mended, { kind: 'alter', types, partitions })
    expect(await rowsOf(mended)).toEqual(await rowsOf(typed))
    for (const batch of late.map(asNumbers))
      for (const pipeline of [mended, typed]) await deliver(pipeline, batch, { ...config, types })
    expect(await rowsOf(mended)).toEqual(await rowsOf(typed))
    expect(await mended.faults()).toEqual([])
    await Promise.all([mended.free(), typed.free()])
  })
  await fc.assert(property, search(25))
})
