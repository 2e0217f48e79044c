import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { alter, merge, retract, show } from '../../lib/index.js'
import { connectDuckDb } from '../support/duckdb.js'
import { expectEnginesAgree } from '../support/engines.js'
import { SHARED, scratch, succeed } from '../support/scd2.js'
import { all } from '../support/tables.js'

const RECENT = join(SHARED, 'sp500/recent')
const files = existsSync(RECENT) ? readdirSync(RECENT).map((name) => join(RECENT, name)) : []
if (files.length === 0) console.warn(`Skipping the tests of real exports: ${RECENT} is absent.`)

const rowsOf = (table, options?) => all(show(table, options))

describe.skipIf(files.length === 0)('60 real exports', () => {
  test('the table as of each export is that export, and other engines read the same', async () => {
    const { table } = scratch()
    await succeed(['merge', table, RECENT, '--key', 'Symbol'])
    const connection = await connectDuckDb()
    expect(files).toHaveLength(60)
    for (const file of files) {
      const asOf = file.replace(/.*_(.{13})(..)(..)\.csv/, '$1:$2:$3')
      const expected = await connection.runAndReadAll(
        `SELECT trim(COLUMNS(*)) AS '\\0' FROM read_csv('${file}', all_varchar = true) ORDER BY Symbol`,
      )
      const shown = (await rowsOf(table, { asOf })).map(
        ({ valid_from: _from, valid_to: _to, is_current: _current, ...row }) => row,
      )
      expect(shown, file).toEqual(expected.getRowObjectsJS())
    }
    await expectEnginesAgree(table)
  })

  test('a shuffled order, in any number of partitions, gives the same table', async () => {
    const [inOrder, shuffled] = [scratch().table, scratch().table]
    await merge(inOrder, RECENT, { key: ['Symbol'], partitions: 1 })
    const [order] = fc.sample(fc.shuffledSubarray(files, { minLength: files.length }), { seed: 500, numRuns: 1 })
    for (const [index, file] of order.entries())
      await merge(shuffled, file, { key: ['Symbol'], partitions: index % 10 === 0 ? 50 : 2 })
    expect(order).not.toEqual(files)
    expect(await rowsOf(shuffled)).toEqual(await rowsOf(inOrder))
    await expectEnginesAgree(shuffled)
  })

  test('a table that is mended equals one that was built so, for other engines too', async () => {
    const [mended, built] = [scratch().table, scratch().table]
    await merge(mended, RECENT, { key: ['Symbol'] })
    await retract(mended, { at: files[20].replace(/.*_(.{13})(..)(..)\.csv/, '$1:$2:$3') })
    const { versionsRemoved } = await alter(mended, { remove: ['Headquarters Location'], types: { CIK: 'long' } })
    expect(versionsRemoved).toBeGreaterThan(0)
    const config = { key: ['Symbol'], drop: ['Headquarters Location'], types: { CIK: 'long' } }
    await merge(built, files.toSpliced(20, 1), { config })
    expect(await rowsOf(mended)).toEqual(await rowsOf(built))
    await expectEnginesAgree(mended)
  })
})
