import fc from 'fast-check'
import { expect, it } from 'vitest'
import { search } from '../support/random.js'
import { timeOf } from './batches.js'
import { memorySite, NOW } from './site.js'

const anyFixed = fc.record({
  deletes: fc.constantFrom('close', 'flag', 'marker'),
  validity: fc.record({ type: fc.constantFrom('timestamp', 'date'), endOffset: fc.constantFrom('0', '1 day') }),
})
const anyRules = fc.record({
  compared: fc.constantFrom({}, { ignore: ['b'] }, { overwrite: ['b'] }, { track: ['b'] }),
  fillNulls: fc.boolean(),
  keepUnchanged: fc.constantFrom(false, false, true),
})
const anyHour = fc.nat(14).map((step) => step * 8)
const anyCell = fc.constantFrom('x', 'y', '')
const anyRow = fc.record({
  id: fc.constantFrom('j', 'k'),
  a: anyCell,
  b: anyCell,
  hour: anyHour,
  op: fc.constantFrom('U', 'U', 'D'),
})
const anyBatch = fc.record({
  mode: fc.constantFrom('snapshot', 'changes'),
  at: anyHour,
  rows: fc.uniqueArray(anyRow, { selector: ({ id }) => id, minLength: 1 }),
  rowTimes: fc.boolean(),
  rules: anyRules,
  afterwards: fc.constantFrom('nothing', 'nothing', 'nothing', 'maintain', 'rewind'),
})

it('verify passes whatever the product makes, under rules that change from batch to batch', async () => {
  const property = fc.asyncProperty(anyFixed, fc.array(anyBatch, { maxLength: 8 }), async (fixed, batches) => {
    const site = memorySite()
    for (const [index, { mode, at, rows, rowTimes, rules, afterwards }] of batches.entries()) {
      const isFeed = mode === 'changes'
      const lines = rows.map(({ id, a, b, hour, op }) => [
        id,
        a,
        b,
        isFeed || rowTimes ? timeOf(hour) : '',
        isFeed ? op : 'U',
      ])
      const source = await site.deliver(undefined, `${index}.csv`, ['id,a,b,t,op', ...lines].join('\n'))
      const { compared, ...flags } = rules
      const config = {
        key: ['id'],
        timeColumn: 't',
        operationColumn: 'op',
        idColumn: 'sk',
        ...fixed,
        ...compared,
        ...flags,
      }
      const { version, committed } = await site.run('merge', source, { config, mode, at: timeOf(at), replace: true })
      await site.expectSound()
      if (afterwards === 'rewind' && committed && version > 1) await site.rewind(version - 1)
      if (afterwards !== 'maintain') continue
      const before = await site.rows()
      await site.maintain(NOW)
      expect(await site.rows()).toEqual(before)
    }
    await site.free()
  })
  await fc.assert(property, search(30, 1))
})
