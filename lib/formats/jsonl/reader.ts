import { isUtf8 } from 'node:buffer'
import { Byte } from '../../values/bytes.js'
import { BadJson, JsonCursor, NOT_UTF_8 } from '../json/cursor.js'
import type { Intake } from '../json/intake.js'
import type { Chunk } from '../source.js'
import { nextLine, type Window } from '../text/lines.js'
import type { RowReader } from '../text/pieces.js'

/** Takes each line that is not blank for a record. */
export class JsonLinesReader implements RowReader {
  lines = 0
  /** The text passed so far. */
  bytes = 0
  private readonly cursor = new JsonCursor(false)

  constructor(private readonly intake: Intake) {}

  get problems() {
    return this.intake.problems
  }

  read({ text }: Window, from: number, stop: number): { end: number; chunk?: Chunk } {
    const { cursor, intake } = this
    cursor.open(text, from)
    intake.open(text, from)
    while (cursor.at < stop && !intake.full) {
      this.lines++
      const start = cursor.at
      if (!this.atLineEnd()) {
        const fault = this.passRecord()
        intake.add(this.lines, start, fault ? nextLine(text, cursor.at) : cursor.at, fault)
      }
      cursor.at = nextLine(text, cursor.at)
    }
    this.bytes += cursor.at - from
    return { end: cursor.at, chunk: intake.chunk() }
  }

  private atLineEnd(): boolean {
    const byte = this.cursor.peek()
    return byte === Byte.Lf || byte === Byte.Cr
  }

  /** Returns what is wrong with the line. */
  private passRecord(): string | undefined {
    const { cursor } = this
    const { text, at } = cursor
    cursor.fault = cursor.suspect && !isUtf8(text.subarray(at, nextLine(text, at))) ? NOT_UTF_8 : undefined
    try {
      this.intake.reader.pass(cursor)
      if (!this.atLineEnd()) throw cursor.unexpected()
    } catch (error) {
      if (!(error instanceof BadJson)) throw error
      cursor.fault ??= error.message
    }
    return cursor.fault
  }
}
