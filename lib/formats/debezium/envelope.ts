/** Makes events into rows, and keeps the columns that say when and how each happened. */
import { IntegerBuilder } from '../../columns/builders.js'
import { columnOf } from '../../columns/cells.js'
import type { Column } from '../../columns/column.js'
import { type Field, STRING, TIMESTAMPTZ } from '../../columns/types.js'
import { quote } from '../../problems.js'
import { warn } from '../../warnings.js'
import type { RowWarning, SourceLayout, SourceOptions } from '../source.js'
import { commitTime, type Event, type Image, LOGS, type Log, logOf, seenTime } from './event.js'
import { SourceTables } from './tables.js'

/** What a file's events have in common. Plain JSON. */
export interface Feed {
  log: string | undefined
  tables: string[]
}

/** Where the rows go. Of the image before a change, only the key can be trusted. */
export interface RowSink {
  /** Returns the names of the cells that hold the placeholder, which are null and, if so asked, unseen. */
  addRow(place: number, image: Image | undefined, unseen: boolean): string[]
}

const OPERATIONS = new Map<string | null, { operation: string; image?: Image }>([
  ['r', { operation: 'upsert', image: 'after' }],
  ['c', { operation: 'upsert', image: 'after' }],
  ['u', { operation: 'upsert', image: 'after' }],
  ['d', { operation: 'delete', image: 'before' }],
  ['t', { operation: 'truncate' }],
])

/** A message that an application wrote to the log. */
const MESSAGE = 'm'

export class Envelope {
  readonly warnings: RowWarning[] = []
  private readonly tables: SourceTables
  private logName: string | undefined
  private operations: string[] = []
  private times = new IntegerBuilder()
  /** The parts of the position, and then what the filter judges. */
  private readonly readers: Log['parts']
  private texts: (string | null)[][]

  constructor(
    private readonly options: SourceOptions,
    private readonly known?: Feed,
  ) {
    this.tables = new SourceTables(options.filter, known?.tables)
    this.logName = known?.log
    const judged = this.tables.judged.map((name) => (event: Event) => event.source(name) ?? null)
    this.readers = [...(this.log?.parts ?? []), ...judged]
    this.texts = this.readers.map(() => [])
  }

  private get log(): Log | undefined {
    return this.logName === undefined ? undefined : LOGS[this.logName]
  }

  /** The events so far have more to them than was known. */
  get outgrown(): boolean {
    return this.logName !== this.known?.log || this.tables.kept.size !== this.known?.tables.length
  }

  /** Whether an event changes a table that the filter keeps. Undefined if it changes none. */
  keeps(event: Event): boolean | undefined {
    if (event.operation() === MESSAGE) return undefined
    const keeps = this.tables.keeps(event)
    if (keeps) this.logName ??= logOf(event)
    return keeps
  }

  /** What keeps a change from being read. */
  faultOf(event: Event): string | undefined {
    const code = event.operation()
    const { operation, image } = OPERATIONS.get(code) ?? {}
    if (!operation) return `The operation ${quote(code ?? '')} is not known. Debezium's are r, c, u, d, t and m`
    if (image && !event.has(image)) return `The ${operation} has no row in "${image}"`
    return commitTime(event) || seenTime(event) ? undefined : 'The event has no time in source.ts_ms'
  }

  /** Adds the rows of a change that has no fault. */
  add(event: Event, place: number, sink: RowSink): void {
    const code = event.operation()
    const { operation, image } = OPERATIONS.get(code) as { operation: string; image?: Image }
    const time = this.timeOf(event, place)
    if (code === 'u' && this.changesKey(event)) {
      sink.addRow(place, 'before', false)
      this.push('before', time, event)
    }
    // A new row has no earlier value for a placeholder to stand for.
    const missing = sink.addRow(place, image, code === 'u')
    this.push(operation, time, event)
    if (code === 'u' || missing.length === 0) return
    warn(this.warnings, 'unavailable-value', () => {
      const key = this.keyOf(event)
        .map((name) => `${name}=${event.cell('after', name)}`)
        .join(', ')
      const message = `Debezium did not send ${missing.map(quote).join(', ')} for the new key ${key}, so it is null. REPLICA IDENTITY FULL on the source table prevents this`
      return { place, message }
    })
  }

  /** For a row that the sink has added itself, and that will be skipped or set aside. */
  addUnused(event: Event): void {
    this.push(event.operation() === 'd' ? 'delete' : 'upsert', commitTime(event) || seenTime(event), event)
  }

  /** Hands over its columns of the rows so far. */
  columns(): Column[] {
    const times = this.times.finish(TIMESTAMPTZ)
    const columns = [columnOf(STRING, this.operations), times, ...this.texts.map((cells) => columnOf(STRING, cells))]
    this.operations = []
    this.times = new IntegerBuilder()
    this.texts = this.readers.map(() => [])
    return columns
  }

  /** The layout of the events so far, whose rows have the given fields. */
  describe(fileName: string, own: Field[]): Pick<SourceLayout, 'fields' | 'envelope'> & { feed: Feed } {
    const { tables, log, options } = this
    // With no key nothing is being merged, and whoever asks is told of the tables.
    if (options.keyColumns?.length) tables.refuseSeveral(fileName)
    const fields = [...own]
    const add = (name: string, type = STRING) => fields.push({ id: 0, name: `source.${name}`, type }) - 1
    const envelope = {
      operation: add('operation'),
      time: add('time', TIMESTAMPTZ),
      sequence: log?.parts.map((_, part) => add(`position_${part + 1}`)) ?? [],
      others: tables.judged.map((name) => add(name)),
      tables: [...tables.seen],
    }
    return { fields, envelope, feed: { log: this.logName, tables: [...tables.kept] } }
  }

  private push(operation: string, time: number, event: Event): void {
    this.operations.push(operation)
    this.times.push(BigInt(time))
    for (let index = 0; index < this.readers.length; index++) this.texts[index].push(this.readers[index](event))
  }

  /** Debezium makes a delete and a create of a change to its own key, but ours may be another. */
  private changesKey(event: Event): boolean {
    if (!event.has('before')) return false
    const key = this.keyOf(event)
    if (key.some((name) => event.cell('before', name) === null)) return false
    return key.some((name) => event.cell('before', name) !== event.cell('after', name))
  }

  /** A key column that was renamed has two names, of which an event has one. */
  private keyOf(event: Event): string[] {
    return this.options.keyColumns?.filter((name) => event.cell('after', name) !== null) ?? []
  }

  private timeOf(event: Event, place: number): number {
    let time = commitTime(event)
    if (time === 0) {
      time = seenTime(event)
      const message = 'The event has no source.ts_ms, so it is dated by when the connector saw it'
      warn(this.warnings, 'undated-event', () => ({ place, message }))
    }
    // A snapshot's finer clock must not put its rows after the changes of the same second.
    const isFirstRead = event.operation() === 'r' && event.source('snapshot') !== 'incremental'
    return this.log?.wholeSeconds && isFirstRead ? time - (time % 1_000_000) : time
  }
}
