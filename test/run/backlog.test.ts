import { expect, test } from 'vitest'
import { show } from '../../lib/query/show.js'
import { runLocally } from '../../lib/run/local.js'
import { scratch } from '../support/scd2.js'
import { all } from '../support/tables.js'

const day = (index) => `2024-01-${String(index + 1).padStart(2, '0')}`

/** Merges some files as a folder, and one at a time into another table. */
async function bothWays(textOf, settings = {}, count = 22) {
  const { folder, write } = scratch()
  const files = Array.from({ length: count }, (_, index) => write(`in/${day(index)}.csv`, textOf(index)))
  const config = { key: ['id'], mode: 'changes', operationColumn: 'op', ...settings }
  const run = async (table, calls) => {
    const [summaries, refused] = [[], []]
    const options = {
      config,
      keepGoing: true,
      onBatch: (one) => summaries.push(one),
      onRefusal: (one) => refused.push(one),
    }
    for (const sources of calls) {
      await runLocally('merge', `${folder}/${table}`, sources, options).catch((error) => {
        if (error.code !== 'batches-refused') throw error
      })
    }
    const told = {
      summaries: summaries.map(({ table: _, version: __, io: ___, ...summary }) => summary),
      refused: refused.map(({ sources, error }) => [sources, error.message]),
      rows: await all(show(`${folder}/${table}`)),
    }
    return { told, versions: summaries.at(-1).version }
  }
  const [shared, singly] = [
    await run('shared', [files]),
    await run(
      'singly',
      files.map((file) => [file]),
    ),
  ]
  expect(shared.told).toEqual(singly.told)
  return { ...shared.told, versions: shared.versions }
}

const untimed = (index) =>
  `op,id,v\nU,${index % 3},${index >> 2}\nU,a${index},x\nU,a${index},x\n${index % 5 ? 'U' : 'D'},b,1\n`

test('a backlog shares a commit, and each file has its own time and summary', async () => {
  const { versions, summaries } = await bothWays(untimed)
  expect(versions).toBe(1)
  expect(summaries[5]).toMatchObject({ at: '2024-01-06T00:00:00Z', rows: 3, duplicates: 1, actions: { DELETE: 1 } })
})

test('twenty files have a commit each', async () => {
  expect((await bothWays(untimed, {}, 20)).versions).toBe(20)
})

test('a change that the file before had too is a repeat, and a file of nothing else commits nothing', async () => {
  const change = (index) => `U,1,${index},${day(index)}\n`
  const textOf = (index) => `op,id,v,t\n${change(index === 9 ? 8 : index)}${index % 4 === 3 ? change(index - 1) : ''}`
  const { versions, summaries } = await bothWays(textOf, { timeColumn: 't' })
  expect([versions, summaries[9].committed]).toEqual([1, false])
})

test.each([
  ['a row that cannot be read', 'op,id,v\n?,1,x\n', {}, 1],
  ['a bad row that is set aside', 'op,id,v\n?,1,x\nU,2,y\n', { maxBadRows: 1 }, 0],
  ['rows that nothing orders', 'op,id,v\nU,1,x\nU,1,y\n', { maxBadRows: 2 }, 0],
  ['a truncate', 'op,id,v\nT,,\n', { truncateValues: ['T'] }, 0],
  ['a column that the files after it lack', 'op,id,v,w\nU,1,x,y\n', {}, 3],
])('a file with %s fares as it would alone, and the others still share', async (_, text, settings, refusals) => {
  const { versions, refused } = await bothWays((index) => (index === 18 ? text : untimed(index)), settings)
  expect(refused).toHaveLength(refusals)
  expect(versions).toBeLessThan(10)
})
