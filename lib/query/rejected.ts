import { columnOf } from '../columns/cells.js'
import { LONG, STRING } from '../columns/types.js'
import { readRejected } from '../table/rejected.js'
import { openForQuery, type QueryOptions } from './query.js'
import type { Rows } from './rows.js'

/** A row that `maxBadRows` set aside. */
export interface Rejected {
  /** The batch's time: ISO 8601, in UTC. */
  batch: string
  file: string
  /** The line of text, or the row of any other format, from 1. */
  line: number
  reason: string
  /** As it was written, or else its cells as JSON. */
  text: string
}

export type RejectedOptions = Pick<QueryOptions, 'tableVersion'>

async function* batchesOf(location: string, options: RejectedOptions): AsyncGenerator<Rejected[]> {
  const { storage, state } = await openForQuery(location, options)
  for (const stored of state.rejected) {
    const rows = await readRejected(storage, stored)
    yield rows.map(({ file, line, reason, text }) => ({ batch: stored.at, file, line, reason, text }))
  }
}

/** The rows that were set aside, in the order in which their batches were merged. */
export async function* rejected(table: string, options: RejectedOptions = {}): AsyncGenerator<Rejected, void> {
  for await (const rows of batchesOf(table, options)) yield* rows
}

const NAMES = ['batch', 'file', 'line', 'reason', 'text'] as const

export async function selectRejected(table: string, options: RejectedOptions): Promise<Rows> {
  const batches = batchesOf(table, options)
  // Opens the table, so that a failure comes before any output.
  const first = await batches.next()
  const columnsOf = (rows: Rejected[]) =>
    NAMES.map((name) =>
      name === 'line'
        ? columnOf(
            LONG,
            rows.map(({ line }) => BigInt(line)),
          )
        : columnOf(
            STRING,
            rows.map((row) => row[name]),
          ),
    )
  async function* chunks() {
    if (!first.done) yield columnsOf(first.value)
    for await (const rows of batches) yield columnsOf(rows)
  }
  return {
    fields: NAMES.map((name, index) => ({ id: index + 1, name, type: name === 'line' ? LONG : STRING })),
    chunks: chunks(),
  }
}
