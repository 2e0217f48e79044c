/** The rows that a range is to gain and lose, until they are written. */
import { bufferOf } from '../columns/column.js'
import { partRows } from '../columns/gather.js'
import { allocate } from '../kernels/memory.js'
import { EndDraft, VersionDraft } from './drafts.js'
import { EvidenceDraft, type SourceOrder } from './evidence-rows.js'
import type { StoredVersion } from './histories.js'
import type { Layout } from './layout.js'
import type { Pool } from './pool.js'
import type { Edits } from './rewrite.js'
import type { SortedRows } from './write-rows.js'

export class PendingRows {
  readonly versions: Record<'numbered' | 'unnumbered', Record<'open' | 'closed', VersionDraft>>
  readonly evidence: EvidenceDraft
  readonly ends: EndDraft
  /** 1 for each row of the pool that is to go. */
  private readonly removed: Uint8Array

  constructor(
    layout: Layout,
    private readonly pool: Pool,
    order?: SourceOrder,
  ) {
    const drafts = () => ({ open: new VersionDraft(layout, 'open'), closed: new VersionDraft(layout, 'closed') })
    this.versions = { numbered: drafts(), unnumbered: drafts() }
    this.evidence = new EvidenceDraft(layout, order)
    this.ends = new EndDraft(layout)
    this.removed = allocate(pool.order.length).fill(0)
  }

  /** Ends need no look: one comes only with its version. */
  get changed(): boolean {
    const drafts = [...Object.values(this.versions).flatMap(Object.values<VersionDraft>), this.evidence]
    return drafts.some(({ length }) => length > 0) || bufferOf(this.removed).includes(1)
  }

  remove(row: number): void {
    this.removed[row] = 1
  }

  removeVersion({ cells, endRow }: StoredVersion): void {
    this.remove(cells)
    if (endRow !== undefined) this.remove(endRow)
  }

  edits(): Pick<Edits, 'added' | 'removed' | 'slices'> {
    const { columns, slices, firstRows } = this.pool
    const removed = slices.map(
      ({ live }, index) => partRows(this.removed.subarray(firstRows[index], firstRows[index] + live.length))[1],
    )
    const drafts = [...Object.values(this.versions.numbered), this.evidence, this.ends]
    return { added: drafts.map((draft) => draft.finish(columns)), removed, slices }
  }

  /** The versions that get their ids at the commit. */
  unnumbered(): SortedRows[] {
    return Object.values(this.versions.unnumbered).map((draft) => draft.finish(this.pool.columns))
  }
}
