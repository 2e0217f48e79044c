import { Byte } from '../../values/bytes.js'
import type { JsonCursor } from '../json/cursor.js'
import { Kind, type Member } from '../json/member.js'
import { Members } from '../json/members.js'
import type { Event, Image } from './event.js'
import { type EventSchema, Schemas } from './json-schemas.js'

/** The fields by which heartbeats, transactions, changes of schema and notifications are known. */
const NOTICES = [['status', 'id'], ['ddl'], ['tableChanges'], ['aggregate_type']]

/** Starts the names that ExtractNewRecordState adds to a row. */
export const ADDED = '__'

/** Reads an event: an envelope or a flattened row, alone or as the `payload` beside its `schema`. */
export class JsonEvent implements Event {
  text: Buffer = Buffer.alloc(0)
  schema: EventSchema | undefined
  /** The row is the payload itself. */
  flat = false
  private readonly parts = { before: new Members(), after: new Members(), source: new Members() }
  private readonly outer = new Members()
  private readonly inner = new Members()
  private payload = this.outer
  private tombstone = false

  constructor() {
    const schemas = new Schemas()
    const onObject = (members: Members, name: string, read: (cursor: JsonCursor) => void) => {
      members.named(name).reader = (cursor) => {
        if (cursor.peek() !== Byte.OpenObject) return false
        read(cursor)
        return true
      }
    }
    onObject(this.outer, 'schema', (cursor) => {
      this.schema = schemas.read(cursor)
    })
    onObject(this.outer, 'payload', (cursor) => {
      this.payload = this.inner
      this.inner.read(cursor)
    })
    for (const [name, part] of Object.entries(this.parts)) {
      for (const members of [this.outer, this.inner]) onObject(members, name, (cursor) => part.read(cursor))
    }
  }

  pass(cursor: JsonCursor): void {
    const { outer, parts } = this
    this.text = cursor.text
    this.schema = undefined
    this.payload = outer
    this.flat = false
    for (const members of [outer, parts.before, parts.after, parts.source]) members.clear()
    this.tombstone = cursor.peek() === Byte.LowerN
    if (this.tombstone) cursor.passScalar()
    else outer.read(cursor)
    const isFlat = (members: Members) => members.get('__op') !== undefined || members.get('__deleted') !== undefined
    if (isFlat(outer)) this.payload = outer
    this.flat = isFlat(this.payload)
    this.tombstone ||= !this.flat && outer.count <= 2 && outer.get('payload')?.kind === Kind.Null
  }

  /** It says something other than that a table changed. */
  isNotice(): boolean {
    const { payload } = this
    if (this.tombstone) return true
    if (this.flat || payload.get('op')) return false
    const isHeartbeat =
      payload.count > 0 && payload.found.slice(0, payload.count).every(({ name }) => /^ts_[mun]s$/.test(name))
    return isHeartbeat || NOTICES.some((names) => names.every((name) => payload.get(name)) && this.hasStamp())
  }

  /** What shows that it is no change event that can be read. */
  fault(): string | undefined {
    const { payload } = this
    if (this.flat) {
      const taken = payload.found.slice(0, payload.count).find(({ kind }) => kind === Kind.Passed)
      return taken && `A flattened row cannot have an object named "${taken.name}". Rename it, or keep the envelope`
    }
    if (!payload.get('op')) return 'It is no Debezium event: it has neither "op" nor "__op". Check the envelope setting'
    const isText = payload.get('after')?.kind === Kind.String
    return isText ? 'Its "after" is text, as from MongoDB. Flatten such events with ExtractNewDocumentState' : undefined
  }

  operation(): string | null {
    if (!this.flat) return this.own('op') ?? null
    return this.own('__deleted') === 'true' ? 'd' : (this.own('__op') ?? 'u')
  }

  source(name: string): string | null | undefined {
    if (!this.flat) return this.parts.source.get(name)?.textIn(this.text)
    const value = this.own(`${ADDED}source_${name}`)
    // With no prefix, a time is the envelope's.
    return value !== undefined || name.startsWith('ts_') ? value : this.own(ADDED + name)
  }

  seenAt(): string | null | undefined {
    return this.own(this.flat ? '__ts_ms' : 'ts_ms')
  }

  has(image: Image): boolean {
    return this.flat ? (image === 'before') === (this.operation() === 'd') : this.parts[image].count > 0
  }

  cell(image: Image, column: string): string | null {
    return this.row(image).get(column)?.textIn(this.text) ?? null
  }

  row(image: Image): Members {
    return this.flat ? this.payload : this.parts[image]
  }

  isColumn(member: Member): boolean {
    return !(this.flat && member.name.startsWith(ADDED))
  }

  private own(name: string): string | null | undefined {
    return this.payload.get(name)?.textIn(this.text)
  }

  /** A plain row may well have a status and an id. */
  private hasStamp(): boolean {
    return ['source', 'event_count', 'additional_data'].some((name) => this.payload.get(name))
  }
}
