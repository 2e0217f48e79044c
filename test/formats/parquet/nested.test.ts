import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { columnOf } from '../../../lib/columns/cells.js'
import { sliceRows } from '../../../lib/columns/column.js'
import { INT, parseType } from '../../../lib/columns/types.js'
import { assemble } from '../../../lib/formats/parquet/decode/assemble.js'
import { writeParquet } from '../../../lib/formats/parquet/write.js'
import { search, seeded } from '../../support/random.js'
import { onUsedMemory } from '../../support/used-memory.js'
import { plainColumns, randomColumns, readSource, readWithArrow, temporaryFolder, withArrow } from './support.js'

const folder = temporaryFolder()

function anyFields(count: number, seed: number) {
  const random = seeded(seed)
  let id = 0
  const field = (name, type) => ({ id: ++id, name, type })
  const leaf = () => parseType(['int', 'long', 'string', 'boolean', 'decimal(38,2)'][random(5)])
  const inner = (depth) => (depth === 0 || random(4) === 0 ? leaf() : nested(depth - 1))
  const nested = (depth) =>
    [
      () => ({ kind: 'list', element: field('element', inner(depth)) }),
      () => ({ kind: 'map', key: field('key', leaf()), value: field('value', inner(depth)) }),
      () => ({ kind: 'struct', fields: [...'abc'.slice(random(3))].map((name) => field(name, inner(depth))) }),
    ][random(3)]()
  return Array.from({ length: count }, (_, index) => field(`c${index}`, nested(random(4))))
}

test('values of any nesting go to PyArrow and come back from it, on memory that has been used', async () => {
  const { seed } = search(1, 1)
  const fields = anyFields(60, seed)
  const columns = sliceRows(randomColumns(fields, 150, { seed, nullsIn: 4 }), 9, 140)
  const expected = plainColumns({ fields, columns })
  const [ours, theirs] = [join(folder, 'ours'), join(folder, 'theirs')]
  await onUsedMemory(2 ** 23, async () => writeFileSync(ours, writeParquet(fields, columns, { pageRows: 16 }).bytes))
  expect(await readWithArrow(ours)).toEqual([expected])
  await withArrow('pq.write_table(pq.read_table(sys.argv[1]), sys.argv[2], row_group_size=50)', ours, theirs)
  expect(await onUsedMemory(2 ** 23, async () => plainColumns(await readSource(readFileSync(theirs))))).toEqual(
    expected,
  )
})

// An optional list of required structs, each of two required ints.
const leaves = [0, 1].map((index) => ({ index, maxDef: 2, maxRep: 1 }))
const shapeOf = (type, def, children, own = leaves) => ({ field: { type }, def, rep: 1, children, leaves: own })
const members = leaves.map((leaf) => shapeOf(INT, 2, [], [leaf]))
const PAIRS = shapeOf({ kind: 'list' }, 1, [shapeOf({ kind: 'struct' }, 2, members)])

/** Each level is a digit of repetition and one of definition. */
function leafOf(text: string, values = text.split(' ').filter((level) => level[1] === '2').length) {
  const [reps, defs] = [0, 1].map((digit) => Uint8Array.from(text.split(' '), (level) => Number(level[digit])))
  return { count: defs.length, reps, defs, values: columnOf(INT, Array(values).fill(7)) }
}

test.each([
  ['leaves that disagree on the lengths of lists', leafOf('02 12 02'), leafOf('02 02 12')],
  ['an empty list that goes on', leafOf('01 12 02'), leafOf('01 12 02')],
  ['a list that goes on with no element', leafOf('02 11 02'), leafOf('02 11 02')],
  ['a row that starts in the middle', leafOf('12 02 02'), leafOf('12 02 02')],
  ['too many rows', leafOf('02 02 02'), leafOf('02 02 02')],
  ['a definition that is too high', leafOf('02 03', 2), leafOf('02 03', 2)],
  ['a repetition that is too high', leafOf('02 22 02'), leafOf('02 22 02')],
  ['too few values', leafOf('02 02'), leafOf('02 02', 1)],
])('levels with %s are damage', (_, ...damaged) => {
  expect(assemble(PAIRS, [leafOf('02 12 01'), leafOf('02 12 01')], 2).length).toBe(2)
  expect(() => assemble(PAIRS, damaged, 2)).toThrow('do not fit its schema')
})
