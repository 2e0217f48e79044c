/** A table of format 2, as `test/fixtures/make-format-2.mjs` tells. It must never be made again. */
import { cpSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { merge, rejected, show, verify } from '../../lib/index.js'
import { expectEnginesAgree } from '../support/engines.js'
import { ROOT, scratch } from '../support/scd2.js'

async function historyOf(table) {
  expect((await verify(table)).faults.first).toEqual([])
  const day = (date) => (date === null ? 'now' : Number(date.slice(8)))
  const rows = []
  for await (const { shop, id, n, valid_from, valid_to } of show(table)) {
    rows.push(`${shop} ${id}: ${n} from ${day(valid_from)} to ${day(valid_to)}`)
  }
  return rows
}

it('opens a table of format 2, and places late data by all that it recorded', async () => {
  const { table, write } = scratch()
  cpSync(join(ROOT, 'test/fixtures/format-2'), table, { recursive: true })
  expect(await historyOf(table)).toEqual([
    'north 1: 1 from 3 to 5',
    'north 1: 2 from 5 to now',
    'north 2: 1 from 3 to now',
    'south 1: 1 from 3 to now',
  ])
  expect((await rejected(table).next()).value).toMatchObject({ line: 3, text: 'north,2,bad,b,,' })

  // In turn they need an unseen cell, a gap, a truncate, a scope's snapshot, an extract, and an erased key's hash.
  const late = ['north,1,7,06', 'north,2,7,04', 'north,3,7,01', 'north,4,7,04', 'south,1,7,04', 'south,9,7,04']
  const lines = late.map((row) => row.replace(/\d\d$/, 'late,2024-01-$&,U'))
  await merge(table, write('late.csv', ['shop,id,n,note,at,op', ...lines].join('\n')), { mode: 'changes' })
  expect(await historyOf(table)).toEqual([
    'north 1: 1 from 3 to 5',
    'north 1: 2 from 5 to 6',
    'north 1: 7 from 6 to now',
    'north 2: 1 from 3 to 4',
    'north 2: 7 from 4 to now',
    'north 3: 7 from 1 to 2',
    'north 4: 7 from 4 to 5',
    'south 1: 1 from 3 to 4',
    'south 1: 7 from 4 to 7',
    'south 1: 1 from 7 to now',
  ])
  expect((await show(table, { current: true }).next()).value).toMatchObject({ remark: 'c' })
  await expectEnginesAgree(table)
})
