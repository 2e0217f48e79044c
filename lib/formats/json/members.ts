import { foldName } from '../../columns/names.js'
import { quote } from '../../problems.js'
import { Byte } from '../../values/bytes.js'
import { MAX_CELL_BYTES, MAX_COLUMNS, mebibytes } from '../limits.js'
import { BadJson, type JsonCursor } from './cursor.js'

export enum Kind {
  Null,
  /** A number, true or false. */
  Scalar,
  String,
  /** An object or an array. */
  Nested,
  /** Whatever the member's own reader took. */
  Passed,
}

/** A name that has been met, and its value in the last object that had it. */
export class Member {
  kind = Kind.Null
  /** Where the value is: a string without quotes and escapes, anything else as compact JSON. */
  start = 0
  end = 0
  /** The number of that object. */
  object = -1
  /** The field that it is read into, or -1. */
  field = -1
  /** Passes the value in place of the usual reading, unless it returns false. */
  reader: ((cursor: JsonCursor) => boolean) | undefined
  /** What came after its value last time. Objects seldom differ in this. */
  next: Lead | undefined
  private lastText = ''

  constructor(readonly name: string) {}

  /** Its value as a string. That is often the same as last time, and comparing costs less than making one. */
  textIn(text: Buffer): string | null {
    if (this.kind === Kind.Null) return null
    const { start, end, lastText } = this
    let same = lastText.length === end - start
    for (let at = end - 1; same && at >= start; at--)
      same = text[at] < 0x80 && text[at] === lastText.charCodeAt(at - start)
    if (!same) this.lastText = text.toString('utf8', start, end)
    return this.lastText
  }
}

/** The bytes that lead to a value, such as `,"name":`. */
interface Lead {
  member: Member
  length: number
  /** Four bytes each. The last overlaps the one before. */
  words: Int32Array
}

/** Finds the members of objects that are alike, one object at a time. */
export class Members {
  /** The first `count` are those of the last object. */
  readonly found: Member[] = []
  count = 0
  private objects = 0
  private readonly opening = new Member('')
  private readonly byName = new Map<string, Member>()
  /** By the spelling that was asked for, which spares folding it again. */
  private readonly asked = new Map<string, Member | null>()
  private readonly leads = new Map<string, Lead>()

  get size(): number {
    return this.byName.size
  }

  find(name: string): Member | undefined {
    let member = this.asked.get(name)
    if (member === undefined) {
      member = this.byName.get(foldName(name)) ?? null
      this.asked.set(name, member)
    }
    return member ?? undefined
  }

  named(name: string): Member {
    const folded = foldName(name)
    const member = this.byName.get(folded) ?? new Member(name.trim())
    this.byName.set(folded, member)
    this.asked.clear()
    return member
  }

  has(member: Member): boolean {
    return member.object === this.objects
  }

  /** The last object's member of this name. */
  get(name: string): Member | undefined {
    const member = this.find(name)
    return member && this.has(member) ? member : undefined
  }

  clear(): void {
    this.objects++
    this.count = 0
  }

  /** Passes an object. If that fails, its members are those that were whole. */
  read(cursor: JsonCursor): void {
    this.clear()
    if (cursor.inDocument && cursor.peek() !== Byte.OpenObject) {
      cursor.passValue()
      cursor.fault ??= 'It is not an object, as each row must be'
      return
    }
    for (let member = this.after(this.opening, cursor); member; member = this.after(member, cursor)) {
      if (this.has(member)) {
        cursor.fault ??= `The field ${quote(member.name)} occurs twice`
        readValue(cursor, new Member(member.name))
        continue
      }
      if (member.reader?.(cursor)) member.kind = Kind.Passed
      else readValue(cursor, member)
      member.object = this.objects
      this.found[this.count++] = member
    }
  }

  /** Moves on to the next member's value, or past the end of the object. */
  private after(previous: Member, cursor: JsonCursor): Member | undefined {
    const usual = previous.next
    if (usual && isAt(cursor, usual)) {
      cursor.at += usual.length
      return usual.member
    }
    const start = cursor.at
    if (previous === this.opening) cursor.expect(Byte.OpenObject)
    if (cursor.accept(Byte.CloseObject)) return undefined
    if (previous !== this.opening) cursor.expect(Byte.Comma)
    previous.next = this.readLead(cursor, start)
    return previous.next.member
  }

  private readLead(cursor: JsonCursor, start: number): Lead {
    cursor.peek()
    const nameStart = cursor.at
    cursor.passString()
    const nameEnd = cursor.at
    cursor.expect(Byte.Colon)
    const end = cursor.at
    const written = cursor.text.toString('latin1', start, end)
    let lead = this.leads.get(written)
    if (!lead) {
      if (this.size > MAX_COLUMNS) throw new BadJson(`There are more fields than the limit of ${MAX_COLUMNS}`)
      cursor.at = nameEnd
      const member = this.named(cursor.stringFrom(nameStart))
      cursor.at = end
      const words = Int32Array.from({ length: Math.ceil(written.length / 4) }, (_, word) =>
        cursor.words.getInt32(Math.min(start + 4 * word, end - 4), true),
      )
      lead = { member, length: written.length, words }
      if (this.leads.size < 2 * MAX_COLUMNS) this.leads.set(written, lead)
    }
    return lead
  }
}

function isAt({ at, text, words: bytes }: JsonCursor, { length, words }: Lead): boolean {
  if (at + length > text.length) return false
  const last = words.length - 1
  for (let word = 0; word < last; word++) if (bytes.getInt32(at + 4 * word, true) !== words[word]) return false
  return bytes.getInt32(at + length - 4, true) === words[last]
}

function readValue(cursor: JsonCursor, member: Member): void {
  const first = cursor.peek()
  member.start = cursor.at
  if (first === Byte.Quote) {
    cursor.passString()
    member.kind = Kind.String
    member.start++
    member.end = cursor.escaped ? unescaped(cursor, member) : cursor.at - 1
  } else if (first === Byte.OpenObject || first === Byte.OpenArray) {
    member.kind = Kind.Nested
    member.end = cursor.compactNested()
  } else {
    cursor.passScalar()
    member.kind = first === Byte.LowerN ? Kind.Null : Kind.Scalar
    member.end = cursor.at
    // A number that was cut off is not the number that was meant.
    const next = cursor.peek()
    if (next !== Byte.Comma && next !== Byte.CloseObject) throw cursor.unexpected()
  }
  if (member.name === '') cursor.fault ??= 'A field has no name'
  if (member.end - member.start > MAX_CELL_BYTES) {
    spoil(cursor, member, `is larger than the limit of ${mebibytes(MAX_CELL_BYTES)} for one value`)
  }
}

/** Writes a string's text over its longer JSON, and returns where it ends. */
function unescaped(cursor: JsonCursor, member: Member): number {
  const end = withoutBackslashes(cursor.text, member.start, cursor.at - 1)
  if (end !== undefined) return end
  const value = cursor.stringFrom(member.start - 1)
  if (/\p{Surrogate}/u.test(value)) spoil(cursor, member, 'has half of a surrogate pair, which is no character')
  return member.start + cursor.text.write(value, member.start)
}

/** The quick way, for text that escapes only quotes and backslashes, as JSON inside a string does. */
function withoutBackslashes(text: Buffer, start: number, end: number): number | undefined {
  for (let at = start; at < end; at++) {
    if (text[at] === Byte.Backslash && text[++at] !== Byte.Quote && text[at] !== Byte.Backslash) return undefined
  }
  let to = start
  for (let at = start; at < end; at++) text[to++] = text[text[at] === Byte.Backslash ? ++at : at]
  return to
}

function spoil(cursor: JsonCursor, member: Member, reason: string): void {
  cursor.fault ??= `The field ${quote(member.name)} ${reason}`
  member.kind = Kind.Null
}
