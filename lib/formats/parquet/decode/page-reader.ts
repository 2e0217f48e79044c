import { makeColumn } from '../../../columns/column.js'
import { ByteSink } from '../bytes.js'
import type { Leaf } from '../schema.js'
import { bitWidthOf, countOf, endOfRows, type LeafData, type Levels, ValueSink } from '../values.js'
import type { Faults } from './convert.js'
import type { ValueReader } from './plain.js'
import { RunReader } from './runs.js'

/** Collects the entries of one leaf from any number of pages. */
export class LeafSink {
  readonly leaf: Leaf
  readonly values: ValueSink
  /** Written only as far as the last entry that is not a value. */
  private readonly defs = new ByteSink(0)
  readonly reps = new ByteSink(0)
  count = 0

  /** The sizes are guesses. */
  constructor(leaf: Leaf, entries: number, bytes: number) {
    this.leaf = leaf
    this.values = new ValueSink(leaf.width, entries, bytes)
  }

  /** Forgets the entries, and keeps their memory for the next. */
  clear(): void {
    this.count = this.defs.length = this.reps.length = this.values.count = this.values.data.length = 0
  }

  /** The memory that the entries will take in a column. */
  get bytes(): number {
    const { width } = this.leaf
    return width && this.leaf.path.length === 1 ? this.count * width : this.values.data.length + 4 * this.count
  }

  /** Adds the levels of `count` entries, and returns how many of them are values. */
  addLevels(defs: RunReader | undefined, count: number): number {
    const { maxDef } = this.leaf
    this.count += count
    if (!defs || defs.skipIfAll(maxDef, count)) return count
    this.defs.fill(maxDef, this.count - count - this.defs.length)
    const at = this.defs.claim(count)
    if (defs.skipIfAll(0, count)) {
      this.defs.bytes.fill(0, at, at + count)
      return 0
    }
    defs.read(this.defs.bytes, at, count)
    return countOf(this.defs.bytes, maxDef, at, at + count)
  }

  levels(): Levels {
    const { leaf, count, defs } = this
    const allValues = this.values.count === count
    if (!allValues) defs.fill(leaf.maxDef, count - defs.length)
    return {
      count,
      defs: allValues ? undefined : defs.written(),
      reps: leaf.maxRep > 0 ? this.reps.written() : undefined,
    }
  }

  finish(faults: Faults): LeafData {
    const { type, steps } = this.leaf
    const { length, data, offsets } = steps.reduce((values, step) => step(values, faults), this.values.finish())
    return { ...this.levels(), values: makeColumn(type, length, data, offsets) }
  }
}

const BATCH = 2048
const skippedLevels = new Uint8Array(BATCH)

/** A data page, read from its start some rows at a time. */
export class PageReader {
  private readonly entries: number
  private readonly maxDef: number
  private readonly reps: Uint8Array | undefined
  private readonly defs: RunReader | undefined
  private readonly values: ValueReader
  private next = 0

  constructor({ maxRep, maxDef }: Leaf, entries: number, reps: Uint8Array, defs: Uint8Array, values: ValueReader) {
    this.entries = entries
    this.maxDef = maxDef
    this.reps = maxRep > 0 ? new Uint8Array(entries) : undefined
    if (this.reps) new RunReader(reps, bitWidthOf(maxRep)).read(this.reps, 0, entries)
    this.defs = maxDef > 0 ? new RunReader(defs, bitWidthOf(maxDef)) : undefined
    this.values = values
  }

  get done(): boolean {
    return this.next === this.entries
  }

  entriesPerRow(): number {
    return this.reps ? this.entries / Math.max(1, countOf(this.reps, 0, 0, this.entries)) : 1
  }

  /**
   * Moves up to `rows` rows to the sink, or passes them if there is none, and returns how many. Entries that go on
   * with the last row of the page before come too, and count as no row.
   */
  take(rows: number, into?: LeafSink): number {
    const { reps, next: start } = this
    this.next = reps ? endOfRows(reps, start, rows) : Math.min(this.entries, start + rows)
    const count = this.next - start
    if (count === 0) return 0
    if (into) {
      if (reps) into.reps.append(reps.subarray(start, this.next))
      this.values.read(into.addLevels(this.defs, count), into.values)
    } else {
      this.values.skip(this.skipLevels(count))
    }
    return reps ? countOf(reps, 0, start, this.next) : count
  }

  private skipLevels(count: number): number {
    const { defs, maxDef } = this
    if (!defs || defs.skipIfAll(maxDef, count)) return count
    let values = 0
    for (let done = 0; done < count; done += BATCH) {
      const size = Math.min(BATCH, count - done)
      defs.read(skippedLevels, 0, size)
      values += countOf(skippedLevels, maxDef, 0, size)
    }
    return values
  }
}
