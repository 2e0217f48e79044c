import { isUtf8 } from 'node:buffer'
import { RefusalError } from '../../errors.js'
import { Byte } from '../../values/bytes.js'
import { MAX_ROW_BYTES, mebibytes } from '../limits.js'
import { SLACK_BYTES } from '../text/lines.js'
import { BadJson, JsonCursor } from './cursor.js'

/** Work on a document. It yields where it must wait: for more text, or for its rows to be handed on. */
export type Walk<Result = void> = Generator<void, Result>

/** Something that fails this close to the end of the text may only be incomplete. No word of JSON is longer. */
const NEAR_END = 16

/** A view of a document that moves forward over its blocks. Unlike a `Window` it needs no line ends. */
export class JsonStream {
  readonly cursor = new JsonCursor(true)
  /** The cursor's text as it was written. */
  private written: Buffer = Buffer.alloc(0)
  private rest: Buffer = Buffer.alloc(0)
  /** The bytes and the line ends before `written`. */
  private start = 0
  private lines = 0
  private last = false
  private starved = true

  constructor(
    private readonly fileName: string,
    private readonly blocks: AsyncGenerator<Buffer>,
    private readonly size: number,
  ) {}

  get passed(): number {
    return this.start + this.cursor.at
  }

  get ended(): boolean {
    return this.last && this.cursor.at >= this.written.length
  }

  get line(): number {
    let line = this.lines + 1
    const passed = this.written.subarray(0, this.cursor.at)
    for (let at = passed.indexOf(Byte.Lf); at >= 0; at = passed.indexOf(Byte.Lf, at + 1)) line++
    return line
  }

  isText(start: number): boolean {
    return !this.cursor.suspect || isUtf8(this.written.subarray(start, this.cursor.at))
  }

  /** Takes a step, and takes it again with more text for as long as it runs into the end. */
  *step<Result>(step: (cursor: JsonCursor) => Result): Walk<Result> {
    const { cursor } = this
    for (;;) {
      const start = cursor.at
      try {
        const result = step(cursor)
        if (this.last || cursor.at < this.written.length) return result
      } catch (error) {
        if (!(error instanceof BadJson)) throw error
        if (this.last || cursor.at < this.written.length - NEAR_END) throw this.refusal(error.message)
      }
      cursor.at = start
      this.starved = true
      yield
    }
  }

  refusal(fault: string): RefusalError {
    const isCut = this.last && /^[\w.+-]*\s*$/.test(this.written.toString('latin1', this.cursor.at))
    const message = isCut ? 'The text ends in the middle of its JSON. The file may be cut off' : fault
    // The line of the last thing that was written, and not a blank one after it.
    if (isCut) this.cursor.at = this.written.findLastIndex((byte) => byte > Byte.Space) + 1
    const { fileName: file, line } = this
    return new RefusalError(`${file} line ${line}: ${message}.`, {
      code: 'bad-json',
      problems: [{ file, line, message }],
    })
  }

  /** Runs a walk from byte `skip` on, until it ends or `onPause` says that it has gone far enough. */
  async run(walk: Walk, skip: number, onPause: () => Promise<'enough' | undefined>): Promise<void> {
    try {
      await this.advance(skip)
      this.cursor.at = skip
      for (const _ of walk) {
        if (await onPause()) return
        if (this.starved) await this.advance(0)
      }
    } finally {
      await this.blocks.return(undefined)
    }
  }

  private async advance(least: number): Promise<void> {
    const parts = [this.written.subarray(this.cursor.at)]
    let { length } = parts[0]
    if (length >= MAX_ROW_BYTES) throw this.refusal(`A row is longer than the limit of ${mebibytes(MAX_ROW_BYTES)}`)
    const wanted = Math.max(this.size, 2 * length, least)
    while (length < wanted && !this.last) {
      const block: Buffer | undefined = this.rest.length > 0 ? this.rest : (await this.blocks.next()).value
      this.last = !block
      if (!block) break
      parts.push(block.subarray(0, wanted - length))
      this.rest = block.subarray(wanted - length)
      length += parts[parts.length - 1].length
    }
    this.lines = this.line - 1
    this.start += this.cursor.at
    this.written = Buffer.concat(parts)
    // The last character may be cut in two, and is then in no whole row.
    const whole = this.written.findLastIndex((byte) => byte < 0x80) + 1
    const text = Buffer.concat([this.written], length + 1 + SLACK_BYTES).subarray(0, length + 1)
    this.cursor.open(text, 0, !isUtf8(this.written.subarray(0, whole)))
    this.starved = false
  }
}
