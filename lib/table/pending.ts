/** The rows that a range is to gain and lose, until they are written. */
import type { Column } from '../columns/column.js'
import { EndDraft, VersionDraft } from './drafts.js'
import { EvidenceDraft } from './evidence-rows.js'
import { type StoredVersion, sliceAt } from './histories.js'
import type { Layout } from './layout.js'
import type { Pool } from './pool.js'
import type { Edits } from './rewrite.js'
import type { SortedRows } from './write-rows.js'

export class PendingRows {
  readonly versions: Record<'numbered' | 'unnumbered', Record<'open' | 'closed', VersionDraft>>
  readonly evidence: EvidenceDraft
  readonly ends: EndDraft
  private readonly removed: number[][]

  /** `sequences` are the source's, which plain evidence points to. */
  constructor(
    layout: Layout,
    private readonly pool: Pool,
    sequences?: Column,
  ) {
    const drafts = () => ({ open: new VersionDraft(layout, 'open'), closed: new VersionDraft(layout, 'closed') })
    this.versions = { numbered: drafts(), unnumbered: drafts() }
    this.evidence = new EvidenceDraft(layout, sequences)
    this.ends = new EndDraft(layout)
    this.removed = pool.slices.map(() => [])
  }

  /** Ends need no look: one comes only with its version. */
  get changed(): boolean {
    const drafts = [...Object.values(this.versions).flatMap(Object.values<VersionDraft>), this.evidence]
    return [...drafts, ...this.removed].some(({ length }) => length > 0)
  }

  remove(row: number): void {
    const slice = sliceAt(this.pool, row)
    this.removed[slice].push(row - this.pool.firstRows[slice])
  }

  removeVersion({ cells, endRow }: StoredVersion): void {
    this.remove(cells)
    if (endRow !== undefined) this.remove(endRow)
  }

  edits(): Pick<Edits, 'added' | 'removed' | 'slices'> {
    const { columns, slices } = this.pool
    const drafts = [...Object.values(this.versions.numbered), this.evidence, this.ends]
    return { added: drafts.map((draft) => draft.finish(columns)), removed: this.removed, slices }
  }

  /** The versions that get their ids at the commit. */
  unnumbered(): SortedRows[] {
    return Object.values(this.versions.unnumbered).map((draft) => draft.finish(this.pool.columns))
  }
}
