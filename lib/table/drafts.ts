/** Collects new versions and ends, in key order, as the columns of their files. `histories.ts` does the reverse. */
import { Int32List, IntegerBuilder } from '../columns/builders.js'
import { bufferOf, type Column, fixedColumn } from '../columns/column.js'
import { take } from '../columns/gather.js'
import { BOOLEAN, LONG } from '../columns/types.js'
import { shownEnd } from '../history/clock.js'
import type { VersionRow } from '../history/model.js'
import { CellRows } from './cell-rows.js'
import type { Layout, MetaName } from './layout.js'
import type { SortedRows } from './write-rows.js'

/** The latest of some times. Null is later than any. */
export class Reach {
  private latest: bigint | null | undefined

  extend(time: bigint | null): void {
    if (this.latest === undefined || time === null || (this.latest !== null && time > this.latest)) this.latest = time
  }

  finish(): string | null {
    return this.latest === null ? null : String(this.latest ?? -(2n ** 63n))
  }
}

export class VersionDraft {
  readonly rows = new CellRows()
  readonly starts = new IntegerBuilder()
  /** As they are shown, and none for a version that is open. */
  readonly ends = new IntegerBuilder()
  readonly ids = new IntegerBuilder()
  readonly deleted = new Int32List()
  readonly reach = new Reach()

  constructor(
    private readonly layout: Layout,
    private readonly role: 'open' | 'closed',
  ) {
    if (role === 'open') this.reach.extend(null)
  }

  get length(): number {
    return this.rows.length
  }

  add({ start, end, cells, open, deleted }: VersionRow, id: bigint | undefined): void {
    const { clock } = this.layout
    this.rows.add(cells)
    this.starts.push(start)
    this.ends.push(open || end === undefined ? undefined : shownEnd(clock, start, end))
    if (id !== undefined) this.ids.push(id)
    this.deleted.push(Number(deleted))
    if (!open && end !== undefined) this.reach.extend(clock.timeOf(end))
  }

  /** Adds versions whose lists the caller fills. Returns the place of the first. */
  claim(count: number): number {
    for (const list of [this.starts, this.ends, this.deleted]) list.claim(count)
    if (this.layout.meta.id !== undefined) this.ids.claim(count)
    return this.rows.claim(count)
  }

  finish(pool: readonly Column[]): SortedRows {
    const { fields, data, meta, clock } = this.layout
    const deleted = new Uint8Array(this.deleted.finish())
    const validity = fields.open[meta.from].type
    const metaColumns: Record<MetaName, () => Column> = {
      id: () => this.ids.finish(LONG),
      from: () => this.starts.finish(validity),
      to: () => this.ends.finish(validity, clock.openEnd),
      current: () => fixedColumn(BOOLEAN, this.role === 'open' ? opposite(deleted) : new Uint8Array(this.length)),
      deleted: () => fixedColumn(BOOLEAN, deleted),
    }
    const columns = new Array<Column>(fields.open.length)
    for (const [name, position] of Object.entries(meta)) columns[position] = metaColumns[name as MetaName]()
    data.forEach((field, index) => {
      columns[fields.open.indexOf(field)] = take(pool[index], this.rows.rowsOf(index))
    })
    return { role: this.role, columns, reach: this.reach.finish() }
  }
}

function opposite(flags: Uint8Array): Uint8Array {
  return bufferOf(flags).includes(1) ? flags.map((flag) => flag ^ 1) : new Uint8Array(flags.length).fill(1)
}

export class EndDraft {
  private readonly keyRows: number[] = []
  private readonly starts = new IntegerBuilder()
  private readonly ends = new IntegerBuilder()
  private readonly reach = new Reach()

  constructor(private readonly layout: Layout) {}

  /** Keeps a version's end if its row hides it: the row is flagged and open, or shorter than the offset. */
  addIfHidden({ start, end, open }: VersionRow, keyRow: number): void {
    const { clock } = this.layout
    if (end === undefined || (!open && shownEnd(clock, start, end) + clock.offset === end)) return
    this.keyRows.push(keyRow)
    this.starts.push(start)
    this.ends.push(end)
    // It is needed for as long as the row, read alone, would seem to last.
    this.reach.extend(open ? null : clock.timeOf(start + clock.offset))
  }

  finish(pool: readonly Column[]): SortedRows {
    const keyRows = Int32Array.from(this.keyRows)
    const keys = this.layout.roles.key.map((index) => take(pool[index], keyRows))
    return {
      role: 'ends',
      columns: [...keys, this.starts.finish(LONG), this.ends.finish(LONG)],
      reach: this.reach.finish(),
    }
  }
}
