import { foldName } from '../../columns/names.js'
import { quote } from '../../problems.js'
import { Byte } from '../../values/bytes.js'
import { MAX_COLUMNS } from '../limits.js'
import { BadJson, type JsonCursor } from './cursor.js'
import { Kind, type Lead, Member, readValue } from './member.js'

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
