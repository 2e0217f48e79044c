/** Debezium's events as records of JSON. */
import { type Column, nullColumn, sliceColumn } from '../../columns/column.js'
import { concat } from '../../columns/gather.js'
import { isAmong } from '../../columns/names.js'
import type { Field } from '../../columns/types.js'
import { quote } from '../../problems.js'
import type { JsonCursor } from '../json/cursor.js'
import { Kind, type Member } from '../json/member.js'
import { checkWidth } from '../json/objects.js'
import { Cells, type Description, type RowMaker, type Survey } from '../json/records.js'
import type { Chunk, SourceLayout, SourceOptions } from '../source.js'
import { convert, fromJson, type Report } from './columns.js'
import { Envelope, type Feed, type RowSink } from './envelope.js'
import type { Image } from './event.js'
import { JsonEvent } from './json-event.js'
import { EventFields, type RowSchema } from './json-fields.js'
import { isPlaceholder } from './placeholder.js'

export interface EventDetails {
  feed: Feed
  /** The events have schemas. Unknown if the filter kept none. */
  typed: boolean | undefined
}

/** About what the envelope adds to a row. */
const ENVELOPE_BYTES = 48

export class EventSurvey implements Survey {
  bytes = 0
  protected readonly event = new JsonEvent()
  protected readonly own: EventFields
  protected readonly envelope: Envelope
  protected typed: boolean | undefined

  constructor(options: SourceOptions, known?: Pick<SourceLayout, 'fields' | 'jsonFields'> & EventDetails) {
    this.own = new EventFields(options, known)
    this.envelope = new Envelope(options, known?.feed)
    this.typed = known?.typed
  }

  pass(cursor: JsonCursor): void {
    this.event.pass(cursor)
  }

  take(_text: Buffer, place: number): string | undefined {
    const { event, envelope, own } = this
    if (event.isNotice()) return undefined
    const strange = event.fault()
    const keeps = strange ? undefined : envelope.keeps(event)
    if (keeps === false) this.skip(place)
    if (!keeps) return strange
    this.typed ??= event.schema !== undefined
    if (this.typed !== (event.schema !== undefined)) {
      return 'Some events have a schema and some have none. Put the two kinds in different files'
    }
    const schema = event.schema && own.underSchema(event, event.schema)
    const fault = envelope.faultOf(event) ?? (schema && own.faultUnder(schema, event))
    if (!schema) own.ofRow(event, event.has('after') ? 'after' : 'before')
    if (!fault) this.keep(place, schema)
    return fault
  }

  describe(fileName: string): Description {
    checkWidth(fileName, this.own.fields.length)
    const { feed, ...layout } = this.envelope.describe(fileName, this.own.fields)
    const details: EventDetails = { feed, typed: this.typed }
    return this.bytes === 0 ? { fields: [] } : { ...layout, jsonFields: [...this.own.json], details }
  }

  protected skip(_place: number): void {
    this.bytes++
  }

  protected keep(_place: number, _schema: RowSchema | undefined): void {
    const { found, count } = this.event.row('after')
    this.bytes += ENVELOPE_BYTES + 4 * this.own.fields.length
    for (let index = 0; index < count; index++) this.bytes += found[index].end - found[index].start
  }
}

export class EventRows extends EventSurvey implements RowMaker, RowSink {
  readonly cells: Cells
  private readonly fields: Field[]
  private readonly isKey: boolean[]
  /** The schemas of the waiting rows, each with the first row that it holds for. */
  private runs: { start: number; schema: RowSchema | undefined }[] = []
  private schema: RowSchema | undefined

  constructor(
    layout: SourceLayout<EventDetails>,
    chunkBytes: number,
    private readonly options: SourceOptions,
  ) {
    const fields = layout.fields.slice(0, layout.envelope?.operation)
    super(options, { fields, jsonFields: layout.jsonFields, ...layout.details })
    this.fields = fields
    this.isKey = fields.map(({ name }) => !options.keyColumns?.length || isAmong(options.keyColumns, name))
    this.cells = new Cells(fields.length, chunkBytes, options.nullValues)
  }

  get outgrown(): boolean {
    return this.own.grown || this.envelope.outgrown
  }

  get warnings() {
    return this.envelope.warnings
  }

  protected override skip(place: number): void {
    this.cells.addRow(place)
    this.envelope.addUnused(this.event)
  }

  protected override keep(place: number, schema: RowSchema | undefined): void {
    this.use(schema)
    this.envelope.add(this.event, place, this)
  }

  addRow(place: number, image: Image | undefined, unseen: boolean): string[] {
    const { cells, event, fields } = this
    const missing: string[] = []
    cells.addRow(place)
    if (!image) return missing
    const row = event.row(image)
    for (let index = 0; index < row.count; index++) {
      const member = row.found[index]
      const field = this.own.fieldOf(member)
      if (field < 0 || field >= fields.length || (image === 'before' && !this.isKey[field])) continue
      if (isPlaceholder(event.text, member.start, member.end)) {
        if (unseen) cells.markUnseen(field)
        missing.push(member.name)
      } else this.set(member)
    }
    if (this.options.markAbsent) {
      for (const [field, { name }] of fields.entries()) if (!row.get(name)) cells.markAbsent(field)
    }
    return missing
  }

  /** A change that is set aside has no effect on its key, so none of its cells is needed. */
  salvage(_text: Buffer, place: number): void {
    this.skip(place)
  }

  chunk(text: Buffer): Chunk {
    const { columns, ...chunk } = this.cells.chunk(text)
    const faults = new Map<number, string>()
    const typed = columns.map((column, field) => {
      const report: Report = (row, message) => faults.set(row, `column ${quote(this.fields[field].name)}: ${message}`)
      return this.typed ? this.decode(column, field, report) : column
    })
    this.runs = []
    const found = [...faults].map(([row, message]) => ({ row, message })).sort((a, b) => a.row - b.row)
    return { ...chunk, columns: [...typed, ...this.envelope.columns()], faults: found }
  }

  private use(schema: RowSchema | undefined): void {
    this.schema = schema
    if (schema === this.runs.at(-1)?.schema) return
    this.runs.push({ start: this.runs.length === 0 ? 0 : this.cells.count, schema })
  }

  private set(member: Member): void {
    // A Decimal may be a bare number, and 1234 is base64 too.
    if (member.kind === Kind.String && this.schema?.columns[member.field]?.schema.type === 'bytes') member.start--
    this.cells.set(this.event.text, member)
  }

  private decode(text: Column, field: number, report: Report): Column {
    const { type } = this.fields[field]
    const parts = this.runs.map(({ start, schema }, run) => {
      const part = sliceColumn(text, start, this.runs[run + 1]?.start ?? text.length)
      const column = schema?.columns[field]
      const reportHere: Report = (row, message) => report(start + row, message)
      return column ? convert(fromJson(part, column, reportHere), type, reportHere) : nullColumn(type, part.length)
    })
    return parts.length === 0 ? nullColumn(type, text.length) : parts.length === 1 ? parts[0] : concat(type, parts)
  }
}
