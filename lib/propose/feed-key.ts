/** The key of a feed, where keys repeat. */
import { isAmong } from '../columns/names.js'
import { listOf } from '../config/left-out.js'
import type { Config } from '../config/schema.js'
import { combinationsOf, partsOf } from './key-kinds.js'
import { namesEvent } from './names.js'
import { countOf, RowIndex } from './row-index.js'
import { columnNamed, type Sample, type SampledColumn } from './sample.js'
import { joinCells, NULL } from './texts.js'

const MAX_ROWS = 200_000
const MAX_TRIES = 60

const INSERTS = /^(i|c|r|2|insert(ed)?|created?|)$/i

/** What a feed's rows show under a key. */
export function historyOf(sample: Sample, config: Config, key: SampledColumn[]) {
  const { texts, batches } = sample
  const room = Math.ceil(MAX_ROWS / batches.length)
  const cellsOf = (column: SampledColumn) => joinCells(batches.map((batch) => batch.cells(column).subarray(0, room)))
  const batchOf = joinCells(batches.map(({ rows }, index) => new Int32Array(Math.min(rows, room)).fill(index)))
  const named = (names: string[]) => names.flatMap((name) => columnNamed(sample, name) ?? []).map(cellsOf)
  const [operations = new Int32Array(batchOf.length)] = named([config.operationColumn ?? 'source.operation'])
  const are = (test: (text: string) => boolean) => {
    const codes = new Set([...new Set(operations)].filter((code) => test(texts.text(code))))
    return (row: number) => codes.has(operations[row])
  }
  const among = (values: string[] = []) => are((text) => isAmong(values, text))
  const [isDelete, isBefore, isTruncate] = [config.deleteValues, config.beforeValues, ['t', 'truncate']].map(among)
  const keyCells = key.map(cellsOf)
  const repeats = (cells: Int32Array[], counts: (first: number, row: number) => boolean) =>
    countOf(new RowIndex(cells).firsts, (first, row) => first !== row && counts(first, row))
  const differ = (rows: Int32Array[]) => (first: number, row: number) =>
    rows.some((cells) => cells[first] !== cells[row])
  return {
    rows: batchOf.length,
    keyless: () => countOf(batchOf, (_, row) => keyCells.every((cells) => cells[row] === NULL) && !isTruncate(row)),

    /** Keys that are inserted twice in one batch, and never deleted. */
    insertedTwice() {
      const { firsts } = new RowIndex(keyCells)
      const deleted = new Set(firsts.filter((_, row) => isDelete(row) || isBefore(row) || isTruncate(row)))
      const isInsert = are((text) => INSERTS.test(text))
      const differs = differ(sample.columns.map(cellsOf))
      const times = config.operationColumn ? [] : named(listOf(config.timeColumn))
      return repeats(
        [...keyCells, operations, batchOf, ...times],
        (first, row) => isInsert(row) && !deleted.has(firsts[row]) && differs(first, row),
      )
    },

    /** Different rows that the database's log has at one position, as it has those of a first snapshot. */
    writtenTwice() {
      const own = sample.columns.filter(({ name }) => config.envelope && name.startsWith('source.position'))
      const positions = [...own.map(cellsOf), ...named(listOf(config.sequenceColumn))]
      const differs = differ(sample.columns.filter(({ name }) => !name.startsWith('source.')).map(cellsOf))
      const counts = (row: number) => positions.some((cells) => cells[row] !== NULL) && !isBefore(row) && !isDelete(row)
      const times = named(listOf(config.timeColumn))
      return repeats(
        [...keyCells, operations, ...times, ...positions],
        (first, row) => counts(row) && differs(first, row),
      )
    },

    /** Different rows of one key and batch that these columns do not order. */
    ties(order: string[]) {
      const differs = differ(sample.columns.map(cellsOf))
      const images = batchOf.map((_, row) => Number(isBefore(row)))
      return repeats(
        [...keyCells, batchOf, images, ...named(order)],
        (first, row) => !isBefore(row) && differs(first, row),
      )
    },

    /** Keys repeat in a batch at different times, and every delete has a time of its own. */
    isLog(time: SampledColumn) {
      const times = cellsOf(time)
      const isStale = repeats([...keyCells, times], (first, row) => isDelete(first) !== isDelete(row)) > 0
      const isUndated = times.some((code, row) => code === NULL && isDelete(row))
      return !isStale && !isUndated && repeats([...keyCells, batchOf], differ([times])) > 0
    },
  }
}

/** The likeliest key that every change has, and that no two inserts share. */
export function keyOfFeed(sample: Sample, config: Config, columns: SampledColumn[]): SampledColumn[] | undefined {
  const ofRows = columns.filter((column) => !namesEvent(column))
  const parts = partsOf(sample, ofRows.length > 0 ? ofRows : columns)
  const keys = combinationsOf(parts).map((set) => set.map(({ column }) => column))
  return keys.slice(0, MAX_TRIES).find((key) => {
    const history = historyOf(sample, config, key)
    return history.keyless() === 0 && history.insertedTwice() + history.writtenTwice() <= history.rows / 100
  })
}
