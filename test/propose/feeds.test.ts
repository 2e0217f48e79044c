/** Real feeds, read with what `scd2 init FOLDER --key id` prints, against the source's own state at each checkpoint. */

import { join } from 'node:path'
import { expect, it } from 'vitest'
import { stringify } from 'yaml'
import { checkpointsOf, expectTruth, FEEDS, filesOf, rowsAt } from '../formats/debezium/truth.js'
import { connectDuckDb } from '../support/duckdb.js'
import { outputOf, scratch } from '../support/scd2.js'
import { init } from './support.js'

/** Singly, newest first, and twice over. */
async function mergeAll(folder, start?) {
  const flags = start ? ['--config', scratch().write('start.yaml', stringify(start))] : []
  const { merge, table } = await init(join(FEEDS, folder), '--key', 'id', ...flags)
  for (const again of [false, true]) {
    for (const file of filesOf(folder).reverse()) {
      const { status, stdout, stderr } = await merge([file], '--json')
      expect(status, stderr).toBe(0)
      if (again) expect(JSON.parse(stdout).committed).toBe(false)
    }
  }
  return table
}

/** What a schema would have said. */
const START = {
  types: { born: 'date', seen_at: 'timestamp', avatar: 'binary' },
  formats: { born: 'epoch-days', seen_at: 'epoch-micros', avatar: 'base64' },
}

it.each([
  ['debezium-schemas', 6, undefined],
  ['debezium-plain', 6, START],
  ['debezium-flat', 5, START],
])('%s gives the truth', async (folder, checkpoints, start) => {
  await expectTruth(await mergeAll(folder, start), checkpoints)
})

it('says which columns may be times where there is no schema', async () => {
  const { doubts } = await init(join(FEEDS, 'debezium-plain'))
  expect(doubts).toEqual([expect.stringContaining('"born", "seen_at" may be')])
  expect((await init(join(FEEDS, 'edge/feed'))).doubts).toEqual([])
})

it.each(['copy-text', 'truth'])("%s, PostgreSQL's own export, gives the truth", async (folder) => {
  const table = await mergeAll(folder)
  for (const { time, rows } of checkpointsOf('truth')) {
    // These stay text, as PostgreSQL spells them.
    const spelled = (row) => ({
      ...{ country: null, ...row },
      active: row.active?.[0] ?? null,
      avatar: row.avatar === null ? null : `\\x${row.avatar}`,
      tags: row.tags && expect.stringContaining(JSON.parse(row.tags).at(-1)?.replace(/["\\]/g, '\\$&') ?? '{'),
    })
    expect(await rowsAt(table, time), time).toEqual(rows.map(spelled))
  }
})

it("Delta Lake's change data feed gives the truth", async () => {
  const table = await mergeAll('delta/feed')
  const duck = await connectDuckDb()
  const { folder } = scratch()
  for (const truth of filesOf('delta/truth')) {
    const time = truth.replace(/.*_(.{13})(\d\d)(.*Z)\.parquet/, '$1:$2:$3')
    const shown = join(folder, `${time.replace(/\W/g, '')}.parquet`)
    await outputOf(['show', table, '--as-of', time, '--format', 'parquet', '--output', shown])
    const read = async (path) => (await duck.runAndReadAll(`FROM '${path}' ORDER BY id`)).getRowObjectsJson()
    const rows = (await read(shown)).map(({ valid_from, valid_to, is_current, ...row }) => row)
    expect(rows, time).toEqual((await read(truth)).map((row) => ({ country: null, ...row })))
  }
})
