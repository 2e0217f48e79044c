/** Draws batches for the tests of the quick ways to settle keys. */
import fc from 'fast-check'
import { batchOf } from '../history/draw.js'
import { COLUMNS } from '../history/reference.js'

export const KEYS = ['north', 'south'].flatMap((shop) => [...'abcdef'].map((id) => `${shop} ${id}`))
export const mostly = (usual, ...others) => fc.constantFrom(...Array(4 * others.length).fill(usual), ...others)

// Many keys with few kinds of history, so that patterns recur and most rows are stored as they are.
export const cells = {
  a: mostly('x', 'y', null),
  b: mostly('x', 'y'),
  note: mostly('x', 'y'),
  deleted: mostly(false, true),
}
const anyRows = (more = {}) =>
  fc
    .array(fc.record({ ...cells, ...more, present: mostly(true, false) }), { minLength: 12, maxLength: 12 })
    .map((rows) => rows.map((row, index) => ({ ...row, key: KEYS[index] })).filter(({ present }) => present))

const anyBatch = fc.oneof(
  {
    weight: 2,
    arbitrary: fc.record({
      mode: mostly('snapshot', 'extract'),
      rounds: fc.tuple(fc.oneof(anyRows(), anyRows({ age: mostly(4, 0, 30, 100, undefined) }))),
    }),
  },
  {
    weight: 1,
    arbitrary: fc.record({
      mode: fc.constant('changes'),
      rounds: fc.array(anyRows({ sequence: mostly(9, 10) }), { minLength: 1, maxLength: 3 }),
    }),
  },
)

export const RANKED = { duplicates: 'last' }
const anyRules = mostly({}, { scope: ['shop'] }, { fillNulls: true }, { keepUnchanged: true }, RANKED, RANKED)

/** Mostly in time order, and the first one twice. */
export const anyDelivery = fc
  .tuple(fc.array(anyBatch, { minLength: 3, maxLength: 5 }), anyRules, fc.constantFrom(8, 32), fc.nat(9))
  .map(([drawn, rules, step, late]) => {
    const batches = drawn.map(({ mode, rounds }, index) => {
      const at = 3 * step * index
      const timed = (row, round) => ({
        ...row,
        time: mode === 'changes' ? at + step * round : row.age === undefined ? undefined : at - row.age,
      })
      const rows = rounds.flatMap((rows, round) => rows.map((row) => timed(row, round))).reverse()
      return batchOf({ mode, at, rows }, { columns: COLUMNS, rules })
    })
    const delivery = [...batches.filter((_, index) => index !== late), ...batches.slice(late, late + 1), batches[0]]
    const isLate = late < batches.length - 1
    const hasRowTimes = batches.some(({ rows }) => rows.some(({ age }) => age !== undefined))
    // With row times, another order can move a start.
    return { batches, delivery, isExact: !(isLate && hasRowTimes) }
  })
