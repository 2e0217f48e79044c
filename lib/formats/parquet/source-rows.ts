import { type Column, makeColumn, nullColumn } from '../../columns/column.js'
import { countFrom, rowsWhere, take } from '../../columns/gather.js'
import { isAmong } from '../../columns/names.js'
import { type DataType, widthOf } from '../../columns/types.js'
import { addProblem, type Problems, quote } from '../../problems.js'
import type { Chunk, RowProblem, SourceOptions } from '../source.js'
import { assemble } from './decode/assemble.js'
import type { LeafSink } from './decode/page-reader.js'
import { validate, validateSizes } from './decode/validate.js'
import type { Shape } from './schema.js'
import { refusalOf, type SourceFile } from './source-file.js'
import type { Levels } from './values.js'

/** Rows whose leaves have been read, but not yet checked or put together. */
export interface PendingRows {
  /** One for each leaf that is read. */
  sinks: LeafSink[]
  count: number
  /** The rows of the piece that come before them. */
  before: number
}

/** The first fault of each bad row, and its column. Empty until there is one; it may be that every row has one. */
interface RowFaults {
  reasons: string[]
  columns: string[]
}

const NULL_KEY = 'a map has a null key, which Iceberg does not allow'

/** Rows with a value that cannot be kept are left out, and added to `problems`. */
export function finishRows(
  { file, columns: sourceColumns }: SourceFile,
  { sinks, count, before }: PendingRows,
  options: SourceOptions,
  problems: Problems<RowProblem>,
): Chunk {
  const faults: RowFaults = { reasons: [], columns: [] }
  let next = 0
  const columns = sourceColumns.map(({ field: { name }, shape }) => {
    if (!shape) return undefined
    const own = sinks.slice(next, next + shape.leaves.length)
    next += own.length
    const cut = isAmong(options.cutNanoseconds, name)
    try {
      return finishColumn(shape, own, count, cut, (row, reason) => addFault(faults, count, row, name, reason))
    } catch (error) {
      throw refusalOf(error, file, name)
    }
  })
  const { reasons } = faults
  reasons.forEach((reason, row) => {
    addProblem(problems, () => ({
      place: before + row + 1,
      message: `column ${quote(faults.columns[row])}: ${reason}`,
    }))
  })

  const kept = reasons.length > 0 ? rowsWhere(count, (row) => reasons[row] === undefined) : undefined
  const places = kept ? kept.map((row) => before + row + 1) : countFrom(before + 1, count)
  const nullsOf = sharedNulls(places.length)
  const complete = sourceColumns.map(({ field: { type } }, index) => {
    const column = columns[index]
    const { data, offsets, valid } = column && kept ? take(column, kept) : (column ?? nullsOf(type))
    return makeColumn(type, places.length, data, offsets, valid)
  })
  return { columns: complete, places }
}

/** Unread columns of one width share their memory, since there may be thousands. */
function sharedNulls(rows: number): (type: DataType) => Column {
  const byWidth: Column[] = []
  return (type) => {
    byWidth[widthOf(type)] ??= nullColumn(type, rows)
    return byWidth[widthOf(type)]
  }
}

function addFault({ reasons, columns }: RowFaults, rows: number, row: number, column: string, reason: string): void {
  if (reasons.length === 0) reasons.length = columns.length = rows
  reasons[row] ??= reason
  columns[row] ??= column
}

function finishColumn(
  shape: Shape,
  sinks: LeafSink[],
  rows: number,
  cutNanoseconds: boolean,
  reportRow: (row: number, fault: string) => void,
): Column {
  const leaves = sinks.map((sink) => {
    let rowOf: Int32Array | undefined
    const report = (value: number, fault: string) => {
      rowOf ??= rowsOfValues(sink.levels(), sink.values.count, sink.leaf.maxDef)
      reportRow(rowOf[value], fault)
    }
    const data = sink.finish({ cutNanoseconds, report })
    validate(data.values, report)
    return data
  })
  const column = assemble(shape, leaves, rows, (row) => reportRow(row, NULL_KEY))
  validateSizes(column, reportRow)
  return column
}

function rowsOfValues({ count, defs, reps }: Levels, values: number, maxDef: number): Int32Array {
  const rows = new Int32Array(values)
  for (let entry = 0, row = -1, value = 0; entry < count; entry++) {
    if (!reps?.[entry]) row++
    if (!defs || defs[entry] === maxDef) rows[value++] = row
  }
  return rows
}
