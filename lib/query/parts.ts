/** A query's rows in parts, one for each range of keys, which any thread can make. */
import { type Column, makeColumn, valueBytes } from '../columns/column.js'
import type { KeyRange } from '../columns/keys.js'
import type { Field } from '../columns/types.js'
import { allocateLasting } from '../kernels/memory.js'
import type { Table } from '../table/open.js'
import type { DiffOptions } from './diff.js'
import { diffQuery } from './diff-rows.js'
import type { Query } from './query.js'
import { type ShowOptions, showQuery } from './show.js'
import { delimitedLines } from './text/delimited.js'
import { jsonLines } from './text/jsonl.js'
import { type LineFormat, linesOf } from './text/lines.js'

export type Request =
  { command: 'show'; options: ShowOptions } | { command: 'diff'; options: DiffOptions & { dateFormat?: string } }

export interface TextOptions {
  format: 'csv' | 'tsv' | 'jsonl'
  dateFormat?: string
  raw?: boolean
}

export interface PartTask {
  location: string
  version: number
  request: Request
  range: KeyRange
  text: TextOptions | undefined
}

/** Its arrays have their buffers to themselves, so they can be handed to another thread. */
export interface Part {
  rows: number
  /** Without `text`. */
  chunks: Column[][]
  /** With it. */
  lines: Uint8Array[]
  guarded: number
}

export function queryOf(table: Table, request: Request): Query {
  return request.command === 'show' ? showQuery(table, request.options) : diffQuery(table, request.options)
}

export function lineFormatOf(fields: Field[], { format, dateFormat, raw }: TextOptions): LineFormat {
  if (format === 'jsonl') return jsonLines(fields, dateFormat)
  return delimitedLines(fields, { delimiter: format === 'csv' ? ',' : '\t', dateFormat, raw })
}

export async function partOf(table: Table, { request, range, text }: PartTask): Promise<Part> {
  const query = queryOf(table, request)
  const chunks = [...(await query.rowsIn(range))]
  const format = text && lineFormatOf(query.fields, text)
  return {
    rows: chunks.reduce((sum, [{ length }]) => sum + length, 0),
    chunks: format ? [] : chunks.map((columns) => columns.map(lastingColumn)),
    lines: format ? [lasting(chunks.flatMap((columns) => [...linesOf(columns, format)]))] : [],
    guarded: format?.guarded ?? 0,
  }
}

function lastingColumn(column: Column): Column {
  const { type, length, offsets, valid } = column
  const ends = offsets?.map((offset) => offset - offsets[0])
  return makeColumn(type, length, lasting([valueBytes(column)]), ends, valid && lasting([valid]))
}

function lasting(parts: Uint8Array[]): Uint8Array {
  const joined = allocateLasting(parts.reduce((sum, { length }) => sum + length, 0))
  let at = 0
  for (const part of parts) {
    joined.set(part, at)
    at += part.length
  }
  return joined
}
