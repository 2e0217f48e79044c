/** A table that the first release wrote, as `test/fixtures/make-format-1.mjs` tells. It must never be made again. */
import { cpSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { expectEnginesAgree } from '../support/engines.js'
import { ROOT, scratch, succeed } from '../support/scd2.js'

const untouched = (from) => Array.from({ length: 17 - from }, (_, index) => `${from + index},Oslo,1,,true,false`)

async function historyOf(table, ...flags) {
  const csv = await succeed(['show', table, '--format', 'csv', ...flags])
  const [header, ...lines] = csv
    .replace(/2024-01-0(\d) 00:00:00/g, '$1')
    .trim()
    .split('\n')
  expect(header).toBe('version_id,id,city,valid_from,valid_to,is_current,is_deleted')
  return { ids: lines.map((line) => Number.parseInt(line, 10)), rows: lines.map((line) => line.replace(/^\d+,/, '')) }
}

it('opens a table of format 1, merges late data into it, rewinds it and maintains it', async () => {
  const { table, write } = scratch()
  cpSync(join(ROOT, 'test/fixtures/format-1'), table, { recursive: true })
  await succeed(['verify', table])
  const before = await historyOf(table)
  expect(before.rows).toEqual([
    '1,Oslo,1,3,false,false',
    '1,Lima,3,,true,false',
    '2,Oslo,1,,false,true',
    '3,Oslo,1,,true,false',
    '4,Oslo,1,,false,true',
    ...untouched(5),
  ])

  // Key 2 needs its hidden end, key 3 the evidence of a change that changed nothing, and key 5 a snapshot's time.
  const late = write('late.csv', 'id,city,at,op\n2,Pune,2024-01-05,U\n3,Kyiv,2024-01-03,U\n5,Rome,2024-01-02,U')
  await succeed(['merge', table, late, '--mode', 'changes'])
  const after = await historyOf(table)
  expect(after.rows).toEqual([
    '1,Oslo,1,3,false,false',
    '1,Lima,3,,true,false',
    '2,Oslo,1,3,false,true',
    '2,Pune,5,,true,false',
    '3,Oslo,1,3,false,false',
    '3,Kyiv,3,4,false,false',
    '3,Oslo,4,,true,false',
    '4,Oslo,1,,false,true',
    '5,Oslo,1,2,false,false',
    '5,Rome,2,3,false,false',
    '5,Oslo,3,,true,false',
    ...untouched(6),
  ])
  expect(after.ids.filter((id) => id <= Math.max(...before.ids))).toEqual(before.ids)
  await expectEnginesAgree(table)

  await succeed(['rewind', table, '--to-version', '3'])
  await succeed(['maintain', table])
  await succeed(['verify', table])
  expect(await historyOf(table)).toEqual(before)
})
