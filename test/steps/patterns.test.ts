/** A key that is settled by its pattern is stored exactly as if it had been settled alone. */

import { inspect } from 'node:util'
import fc from 'fast-check'
import { expect, test, vi } from 'vitest'
import { cellsOf } from '../../lib/columns/cells.js'
import { layoutOf } from '../../lib/table/layout.js'
import { readSlices } from '../../lib/table/pool.js'
import { anyBatches, anyConfig, batchOf, deliver, expectModel, withDelivery } from '../history/draw.js'
import { COLUMNS } from '../history/reference.js'
import { inMemory } from '../support/in-memory.js'
import { search } from '../support/random.js'
import { anyDelivery, cells, KEYS, mostly, RANKED } from './deliveries.js'

const patterns = vi.hoisted(() => ({ areOff: false, templates: [] }))
vi.mock('../../lib/steps/merge/templates.js', async (original) => {
  const module = await original()
  const recordTemplate = (...args) => {
    const template = patterns.areOff ? undefined : module.recordTemplate(...args)
    if (template) patterns.templates.push(template)
    return template
  }
  return { ...module, recordTemplate }
})

/** Every live row of every kind of file, evidence too. */
async function allStored(pipeline) {
  const { storage, config, fields, state } = await pipeline.table()
  const slices = await readSlices(storage, layoutOf(config, fields), { ...state, range: {}, whole: new Set() })
  const linesOf = ({ file, columns, live }) => {
    const cells = columns.map(cellsOf)
    return [...live.keys()]
      .filter((row) => live[row])
      .map((row) => inspect([file.role, ...cells.map((all) => all[row])]))
  }
  return slices.flatMap(linesOf).sort()
}

async function expectSameWithoutPatterns(config, { batches, delivery = batches, isExact = true }) {
  const results = []
  for (const areOff of [true, false]) {
    patterns.areOff = areOff
    const pipeline = inMemory()
    const summaries = []
    for (const batch of delivery) {
      const { actions, duplicates, warnings } = await deliver(pipeline, batch, config)
      summaries.push({ actions, duplicates, warnings })
    }
    results.push({ summaries, stored: await allStored(pipeline) })
    if (isExact) await expectModel(pipeline, batches, config)
    expect(await pipeline.faults()).toEqual([])
    await pipeline.free()
  }
  expect(results[0]).toEqual(results[1])
}

test('patterns store what settling each key alone does, with row times, ranks and overwritten cells', async () => {
  const tangled = withDelivery(anyBatches({ rowTimes: true, roles: true })).map((all) => ({ ...all, isExact: false }))
  // What is overwritten is remembered, since a null takes it as before.
  const remembering = anyDelivery.map(({ delivery }) => {
    const rules = { ignore: [], overwrite: ['b', 'note'], fillNulls: ['note'] }
    return { batches: delivery.map((batch) => ({ ...batch, rules: { ...batch.rules, ...rules } })), isExact: false }
  })
  const property = fc.asyncProperty(anyConfig, fc.oneof(anyDelivery, tangled, remembering), expectSameWithoutPatterns)
  patterns.templates = []
  await fc.assert(property, search(40))
  const { templates } = patterns
  const evidence = templates.flatMap((template) => template.evidence)
  expect({
    rowTimes: evidence.some(({ observed }) => observed?.hasRowTime),
    ranks: evidence.some(({ observed }) => observed?.hasRank),
    formers: evidence.some(({ observed }) => !observed),
    overwritten: templates.some(({ open }) => open.some(({ cells }) => Array.isArray(cells))),
  }).toEqual({ rowTimes: true, ranks: true, formers: true, overwritten: true })
})

test('and so they do for a key with many changes', async () => {
  const change = fc.record({ ...cells, a: fc.constantFrom('x', 'y', 'z'), note: fc.constant('x') })
  const anyChanges = fc.array(change, { minLength: 10, maxLength: 60, size: 'max' })
  const property = fc.asyncProperty(anyConfig, anyChanges, mostly({}, RANKED), (config, changes, rules) => {
    const rows = changes.map((row, index) => ({ ...row, key: KEYS[0], time: 48 * index, sequence: 9 }))
    const batches = [rows.slice(0, 3), rows.slice(3).reverse()].map((rows) =>
      batchOf({ mode: 'changes', at: 4000, rows }, { columns: COLUMNS, rules }),
    )
    return expectSameWithoutPatterns(config, { batches })
  })
  await fc.assert(property, search(25))
})
