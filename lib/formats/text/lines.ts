/** A line ends with LF, CR LF or CR. */
import { Byte } from '../../values/bytes.js'

/** A window's text has this much memory after it, so that a whole word can be read at its last byte. */
export const SLACK_BYTES = 3

export function wordsOf(text: Uint8Array): DataView {
  return new DataView(text.buffer, text.byteOffset, text.length + SLACK_BYTES)
}

export function holdsAt(text: Uint8Array, at: number, bytes: Uint8Array): boolean {
  for (let i = 0; i < bytes.length; i++) if (text[at + i] !== bytes[i]) return false
  return true
}

/** Where the line after the one that holds `at` starts. */
export function nextLine(text: Uint8Array, at: number): number {
  let end = at
  while (end < text.length && text[end] !== Byte.Lf && text[end] !== Byte.Cr) end++
  return Math.min(text[end] === Byte.Cr && text[end + 1] === Byte.Lf ? end + 2 : end + 1, text.length)
}

/** A view of the text that moves forward over its blocks, and always ends with a whole line. */
export class Window {
  /** A private copy, so a reader may rewrite what it has passed. */
  text: Buffer = Buffer.alloc(0)
  /** There is nothing after `text`. A last line that had no end has been given one. */
  last = false
  /** Whatever has been fetched beyond `text`. */
  private rest: Buffer[] = []

  constructor(
    private readonly blocks: AsyncGenerator<Buffer>,
    /** The place of `text` in the whole. */
    public start: number,
  ) {}

  /** Drops the first `passed` bytes, and extends the view to the whole lines within `size` bytes, if there are any. */
  async advance(passed: number, size: number): Promise<void> {
    const parts = [this.text.subarray(passed)]
    let length = parts[0].length
    while (length < size) {
      const block: Buffer | undefined = this.rest.shift() ?? (await this.blocks.next()).value
      if (!block) break
      if (block.length > size - length) this.rest.unshift(block.subarray(size - length))
      parts.push(block.subarray(0, size - length))
      length += parts[parts.length - 1].length
    }
    this.start += passed
    this.last = length < size
    const bytes = Buffer.concat([...parts, Buffer.alloc(1 + SLACK_BYTES, Byte.Lf)])
    if (this.last) {
      if (bytes[length - 1] === Byte.EndOfFile) bytes[length - 1] = Byte.Lf
      this.text =
        length === 0 || bytes[length - 1] === Byte.Lf ? bytes.subarray(0, length) : bytes.subarray(0, length + 1)
      return
    }
    // A CR at the very end may be the first half of a line end.
    let end = bytes[length - 1] === Byte.Cr ? length - 1 : length
    while (end > 0 && bytes[end - 1] !== Byte.Lf && bytes[end - 1] !== Byte.Cr) end--
    end = Math.max(end, parts[0].length)
    this.text = bytes.subarray(0, end)
    this.rest.unshift(bytes.subarray(end, length))
  }

  /** Some bytes from `at` on, be they of whole lines or not. */
  peek(at: number, length: number): Buffer {
    const parts = [this.text, ...this.rest]
    const fetched = parts.reduce((sum, part) => sum + part.length, 0)
    return Buffer.concat(parts, Math.min(at + length, fetched)).subarray(at)
  }

  async close(): Promise<void> {
    await this.blocks.return(undefined)
  }
}
