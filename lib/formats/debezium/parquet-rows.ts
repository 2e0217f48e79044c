import { type Cell, cellReader, columnOf } from '../../columns/cells.js'
import { foldName, isAmong } from '../../columns/names.js'
import { childrenOf, type DataType, type Field, widthOf } from '../../columns/types.js'
import { quote } from '../../problems.js'
import { textOf } from '../../values/format.js'
import type { Chunk, SourceOptions } from '../source.js'
import { fromLiterals, type TypedColumn } from './columns.js'
import type { Envelope, RowSink } from './envelope.js'
import type { Event, Image } from './event.js'
import { isPlaceholder } from './placeholder.js'

/** A column of the envelope, and its value in the current row. */
class Part {
  value: Cell = null
  private readonly children: Map<string, { index: number; type: DataType }>

  constructor(
    private readonly type: DataType,
    readonly read: (row: number) => Cell,
  ) {
    const fields = type.kind === 'struct' ? childrenOf(type) : []
    this.children = new Map(
      fields.flatMap(({ name, type }, index) => [name, foldName(name)].map((key) => [key, { index, type }])),
    )
  }

  get text(): string | null {
    return textOf(this.type, this.value)
  }

  cell(name: string): Cell {
    const child = this.children.get(name)
    return child && Array.isArray(this.value) ? this.value[child.index] : null
  }

  textOf(name: string): string | null | undefined {
    const child = this.children.get(name)
    return child && textOf(child.type, this.cell(name))
  }
}

/** Moves through the events of a chunk. */
export class StructEvent implements Event {
  private row = -1
  private readonly parts: Map<string, Part>

  constructor(
    fields: Field[],
    private readonly chunk: Chunk,
  ) {
    this.parts = new Map(
      fields.map(({ name, type }, index) => [foldName(name), new Part(type, cellReader(chunk.columns[index]))]),
    )
  }

  get place(): number {
    return this.chunk.places[this.row]
  }

  next(): boolean {
    if (++this.row >= this.chunk.places.length) return false
    for (const part of this.parts.values()) part.value = part.read(this.row)
    return true
  }

  /** A tombstone is a row of nulls. */
  isChange(): boolean {
    return this.operation() !== null || this.has('after') || this.has('before')
  }

  operation(): string | null {
    return this.parts.get('op')?.text ?? null
  }

  source(name: string): string | null | undefined {
    return this.parts.get('source')?.textOf(name)
  }

  seenAt(): string | null | undefined {
    return this.parts.get('ts_ms')?.text
  }

  has(image: Image): boolean {
    return Array.isArray(this.parts.get(image)?.value)
  }

  cell(image: Image, column: string): string | null {
    return this.parts.get(image)?.textOf(foldName(column)) ?? null
  }

  value(image: Image, column: string): Cell {
    return this.parts.get(image)?.cell(column) ?? null
  }
}

/** The rows of a chunk's events. Bad ones are among its faults. */
export function unwrap(
  event: StructEvent,
  envelope: Envelope,
  fields: Field[],
  typed: (TypedColumn | undefined)[],
  { keyColumns }: SourceOptions,
): Chunk {
  const cells = fields.map((): Cell[] => [])
  const unseen = fields.map((): number[] => [])
  const isKey = fields.map(({ name }) => !keyColumns?.length || isAmong(keyColumns, name))
  const places: number[] = []
  const faults = new Map<number, string>()
  const addRow: RowSink['addRow'] = (place, image, asBefore) => {
    const missing: string[] = []
    fields.forEach(({ name, type }, field) => {
      const cell = image === 'after' || (image && isKey[field]) ? event.value(image, name) : null
      const isMissing = cell !== null && widthOf(type) === 0 && isPlaceholder(Buffer.from(`${textOf(type, cell)}`))
      if (isMissing) missing.push(name)
      if (isMissing && asBefore) unseen[field].push(places.length)
      cells[field].push(isMissing ? null : cell)
    })
    places.push(place)
    return missing
  }
  while (event.next()) {
    const keeps = event.isChange() ? envelope.keeps(event) : undefined
    const fault = keeps && envelope.faultOf(event)
    if (fault) faults.set(places.length, fault)
    if (keeps && !fault) envelope.add(event, event.place, { addRow })
    else if (keeps !== undefined) {
      addRow(event.place, undefined, false)
      envelope.addUnused(event)
    }
  }
  const columns = fields.map(({ name, type }, field) => {
    const [literals, meaning] = [columnOf(type, cells[field]), typed[field]]
    const report = (row: number, message: string) => faults.set(row, `column ${quote(name)}: ${message}`)
    return meaning ? fromLiterals(literals, meaning, report) : literals
  })
  const marksOf = (rows: number[]) => {
    const marks = new Uint8Array(places.length)
    for (const row of rows) marks[row] = 1
    return marks
  }
  return {
    columns: [...columns, ...envelope.columns()],
    places: Int32Array.from(places),
    unseen: unseen.map((rows) => (rows.length > 0 ? marksOf(rows) : undefined)),
    faults: [...faults].map(([row, message]) => ({ row, message })).sort((a, b) => a.row - b.row),
  }
}
