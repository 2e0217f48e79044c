import { quote } from '../../problems.js'
import { Byte } from '../../values/bytes.js'
import { MAX_CELL_BYTES, mebibytes } from '../limits.js'
import type { JsonCursor } from './cursor.js'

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
    for (let at = end - 1; same && at >= start; at--) {
      same = text[at] < 0x80 && text[at] === lastText.charCodeAt(at - start)
    }
    if (!same) this.lastText = text.toString('utf8', start, end)
    return this.lastText
  }
}

/** The bytes that lead to a value, such as `,"name":`. */
export interface Lead {
  member: Member
  length: number
  /** Four bytes each. The last overlaps the one before. */
  words: Int32Array
}

export function readValue(cursor: JsonCursor, member: Member): void {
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
