import { isUtf8 } from 'node:buffer'
import { foldName } from '../../columns/names.js'
import { addProblem, noProblems, quote } from '../../problems.js'
import { Byte } from '../../values/bytes.js'
import { MAX_CELL_BYTES, MAX_COLUMNS, mebibytes } from '../limits.js'
import type { Chunk, RowProblem } from '../source.js'
import { nextLine, type Window } from '../text/lines.js'
import type { RowReader } from '../text/pieces.js'
import { NULL, Rows, rowsPerChunk } from '../text/rows.js'
import { BadLine, JsonCursor } from './values.js'

/** Reads each line's object as a row of text. Given no names, it gives no rows and collects the names instead. */
export class JsonLinesReader implements RowReader {
  lines = 0
  readonly problems = noProblems<RowProblem>()
  readonly names: string[] = []
  private readonly cursor = new JsonCursor()
  private readonly rows: Rows | undefined
  private readonly columnsByName = new Map<string, number>()
  /** For each place in an object, the key that was last found there, as written. Lines seldom differ in this. */
  private readonly usualKeys: { key: Buffer; column: number }[] = []
  /** For each column, the last line that had it. */
  private readonly seenOn = new Int32Array(MAX_COLUMNS + 1)

  constructor(known?: { names: string[]; chunkBytes: number }) {
    for (const name of known?.names ?? []) this.columnNamed(name)
    this.rows = known && new Rows(known.names.length, rowsPerChunk(known.names.length, known.chunkBytes))
  }

  read({ text }: Window, from: number, stop: number): { end: number; chunk?: Chunk } {
    const { cursor, rows } = this
    const suspect = !isUtf8(text.subarray(from))
    cursor.text = text
    cursor.at = from
    if (rows) rows.count = 0
    while (cursor.at < stop && (!rows || rows.count < rows.capacity)) {
      this.lines++
      try {
        if (suspect && !isUtf8(text.subarray(cursor.at, nextLine(text, cursor.at)))) {
          throw new BadLine('The line is not UTF-8, which JSON has to be. Save the file as UTF-8')
        }
        if (!this.atLineEnd()) this.readObject()
      } catch (fault) {
        if (!(fault instanceof BadLine)) throw fault
        addProblem(this.problems, () => ({ place: this.lines, message: fault.message }))
      }
      cursor.at = nextLine(text, cursor.at)
    }
    if (!rows?.count) return { end: cursor.at }
    const columns = this.names.map((_, index) => rows.column(text, index))
    return { end: cursor.at, chunk: { columns, places: rows.places.slice(0, rows.count) } }
  }

  private atLineEnd(): boolean {
    return this.cursor.peek() === Byte.Lf || this.cursor.peek() === Byte.Cr
  }

  private readObject(): void {
    const { cursor, rows } = this
    rows?.bounds.fill(NULL, rows.next, rows.next + 2 * rows.width)
    cursor.expect(Byte.OpenObject)
    for (let place = 0; !cursor.accept(Byte.CloseObject); place++) {
      if (place > 0) cursor.expect(Byte.Comma)
      const column = this.readKey(place)
      if (this.seenOn[column] === this.lines) throw new BadLine(`The field ${quote(this.names[column])} occurs twice`)
      this.seenOn[column] = this.lines
      cursor.expect(Byte.Colon)
      this.readValue(column)
    }
    if (!this.atLineEnd()) throw cursor.unexpected()
    if (rows) rows.places[rows.count++] = this.lines
  }

  private readKey(place: number): number {
    const { cursor } = this
    cursor.peek()
    const { text, at: start } = cursor
    const usual = this.usualKeys[place]
    if (usual && startsWith(text, start, usual.key)) {
      cursor.at += usual.key.length
      return usual.column
    }
    cursor.passString()
    const column = this.columnNamed(cursor.stringFrom(start))
    this.usualKeys[place] = { key: Buffer.from(text.subarray(start, cursor.at)), column }
    return column
  }

  private columnNamed(name: string): number {
    const folded = foldName(name)
    const column = this.columnsByName.get(folded)
    if (column !== undefined) return column
    if (folded === '') throw new BadLine('A field has no name')
    if (this.rows || this.names.length > MAX_COLUMNS) throw new BadLine(`The field ${quote(name)} has no column`)
    this.columnsByName.set(folded, this.names.length)
    return this.names.push(name.trim()) - 1
  }

  private readValue(column: number): void {
    const { cursor } = this
    const first = cursor.peek()
    const start = cursor.at
    if (first === Byte.Quote) {
      cursor.passString()
      if (cursor.escaped) this.keep(column, start, this.unescape(column, start))
      else this.keep(column, start + 1, cursor.at - 1)
    } else if (first === Byte.OpenObject || first === Byte.OpenArray) {
      this.keep(column, start, cursor.compactNested())
    } else {
      cursor.passScalar()
      if (first !== Byte.LowerN) this.keep(column, start, cursor.at)
    }
  }

  /** Writes a string's text over its longer JSON, and returns where it ends. */
  private unescape(column: number, start: number): number {
    const value = this.cursor.stringFrom(start)
    if (!/\p{Surrogate}/u.test(value)) return start + this.cursor.text.write(value, start)
    throw new BadLine(`The field ${quote(this.names[column])} has half of a surrogate pair, which is no character`)
  }

  private keep(column: number, start: number, end: number): void {
    if (end - start > MAX_CELL_BYTES) {
      const limit = mebibytes(MAX_CELL_BYTES)
      throw new BadLine(`The field ${quote(this.names[column])} is larger than the limit of ${limit} for one value`)
    }
    const { rows } = this
    if (!rows) return
    rows.bounds[rows.next + 2 * column] = start
    rows.bounds[rows.next + 2 * column + 1] = end
  }
}

function startsWith(text: Buffer, at: number, start: Buffer): boolean {
  for (let i = 0; i < start.length; i++) if (text[at + i] !== start[i]) return false
  return true
}
