/** Each text of a sample is kept once, as bytes, and a cell is its number. So cells compare as integers. */
import { cellReader } from '../columns/cells.js'
import { type Column, isNull } from '../columns/column.js'
import { textOf } from '../values/format.js'

export const NULL = 0

export class Texts {
  private bytes = Buffer.alloc(4096)
  /** Text `n` lies between ends `n - 1` and `n`. */
  private ends: Int32Array = new Int32Array(256)
  private slots = new Int32Array(512)
  private foldedCodes: Int32Array = new Int32Array(256)
  private count = 1

  /** About the memory that it takes. */
  get size(): number {
    return this.ends[this.count - 1] + 20 * this.count
  }

  text(code: number): string {
    return code === NULL ? '' : this.bytes.toString('utf8', this.ends[code - 1], this.ends[code])
  }

  code(text: string | null): number {
    if (text === null) return NULL
    const bytes = Buffer.from(text)
    return this.add(bytes, 0, bytes.length)
  }

  codes(column: Column): Int32Array {
    const { type, data, offsets } = column
    const read = cellReader(column)
    return new Int32Array(column.length).map((_, row) => {
      if (type.kind !== 'string' || !offsets) return this.code(textOf(type, read(row)))
      return isNull(column, row) ? NULL : this.add(data, offsets[row], offsets[row + 1])
    })
  }

  /** The cells in lower case, and without spaces around them. */
  folded(cells: Int32Array): Int32Array {
    return cells.map((code) => {
      if (code === NULL || this.foldedCodes[code]) return this.foldedCodes[code]
      const folded = this.code(this.text(code).trim().toLowerCase())
      this.foldedCodes[code] = folded
      return folded
    })
  }

  /** The texts of these cells, each once, as they are asked for. */
  *distinct(columns: readonly Int32Array[]): Generator<string> {
    const seen = new Uint8Array(this.count)
    for (const cells of columns) {
      for (const code of cells) {
        if (code === NULL || seen[code]) continue
        seen[code] = 1
        yield this.text(code)
      }
    }
  }

  private add(data: Uint8Array, start: number, end: number): number {
    const slot = this.slotOf(data, start, end)
    if (this.slots[slot] !== NULL) return this.slots[slot]
    const code = this.count++
    let at = this.ends[code - 1]
    if (at + end - start > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * at + end - start)
    for (let from = start; from < end; from++) this.bytes[at++] = data[from]
    this.ends[code] = at
    this.slots[slot] = code
    if (this.count === this.ends.length) this.grow()
    return code
  }

  /** The slot that holds this text, or the free one that should. */
  private slotOf(data: Uint8Array, start: number, end: number): number {
    const { bytes, ends, slots } = this
    let hash = 0x811c9dc5
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ data[at], 0x01000193)
    for (let slot = hash ^ (hash >>> 15); ; slot++) {
      slot &= slots.length - 1
      const code = slots[slot]
      if (code === NULL) return slot
      if (ends[code] - ends[code - 1] !== end - start) continue
      let at = start
      for (let own = ends[code - 1]; at < end && bytes[own] === data[at]; own++) at++
      if (at === end) return slot
    }
  }

  private grow(): void {
    const doubled = (array: Int32Array) => {
      const grown = new Int32Array(2 * array.length)
      grown.set(array)
      return grown
    }
    this.ends = doubled(this.ends)
    this.foldedCodes = doubled(this.foldedCodes)
    this.slots = new Int32Array(2 * this.slots.length)
    for (let code = 1; code < this.count; code++) {
      this.slots[this.slotOf(this.bytes, this.ends[code - 1], this.ends[code])] = code
    }
  }
}

export function joinCells(parts: readonly Int32Array[]): Int32Array {
  if (parts.length === 1) return parts[0]
  const joined = new Int32Array(parts.reduce((sum, part) => sum + part.length, 0))
  let at = 0
  for (const part of parts) {
    joined.set(part, at)
    at += part.length
  }
  return joined
}
