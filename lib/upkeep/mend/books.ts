/** The ledger of a mending. The whole history is at hand, and no observation is new. */
import type { Evidence } from '../../history/evidence.js'
import type { Ledger } from '../../history/ledger.js'
import type { VersionRow } from '../../history/model.js'
import { EndDraft, VersionDraft } from '../../table/drafts.js'
import { EvidenceDraft } from '../../table/evidence-rows.js'
import { type StoredEvidence, type StoredVersion, sliceAt } from '../../table/histories.js'
import type { Layout } from '../../table/layout.js'
import type { Pool } from '../../table/pool.js'
import type { Edits } from '../../table/rewrite.js'
import type { SortedRows } from '../../table/write-rows.js'

export class Books implements Ledger {
  /** Any row of the key being mended. */
  keyRow = 0
  versionsAdded = 0
  versionsRemoved = 0
  spareIds = 0
  changed = false

  private readonly versions: Record<'numbered' | 'unnumbered', Record<'open' | 'closed', VersionDraft>>
  private readonly evidence: EvidenceDraft
  private readonly ends: EndDraft
  private readonly removed: number[][]

  constructor(
    private readonly layout: Layout,
    private readonly pool: Pool,
  ) {
    const drafts = () => ({ open: new VersionDraft(layout, 'open'), closed: new VersionDraft(layout, 'closed') })
    this.versions = { numbered: drafts(), unnumbered: drafts() }
    this.evidence = new EvidenceDraft(layout)
    this.ends = new EndDraft(layout)
    this.removed = pool.slices.map(() => [])
  }

  knowsFrom = () => true
  act = () => undefined
  contradict = () => undefined
  warn = () => undefined

  addVersion(version: VersionRow): void {
    const role = version.open ? 'open' : 'closed'
    this.changed = true
    this.versionsAdded++
    this.ends.addIfHidden(version, this.keyRow)
    if (version.id !== undefined || this.layout.meta.id === undefined)
      this.versions.numbered[role].add(version, version.id)
    else this.versions.unnumbered[role].add(version, BigInt(this.spareIds++))
  }

  removeVersion({ cells, endRow }: StoredVersion): void {
    this.versionsRemoved++
    this.remove(cells)
    if (endRow !== undefined) this.remove(endRow)
  }

  addEvidence(evidence: Evidence): void {
    this.changed = true
    this.evidence.add(evidence, this.keyRow)
  }

  removeEvidence({ row }: StoredEvidence): void {
    this.remove(row)
  }

  edits(): Pick<Edits, 'added' | 'removed' | 'slices'> {
    const drafts = [...Object.values(this.versions.numbered), this.evidence, this.ends]
    return {
      added: drafts.map((draft) => draft.finish(this.pool.columns)),
      removed: this.removed,
      slices: this.pool.slices,
    }
  }

  unnumbered(): SortedRows[] {
    return Object.values(this.versions.unnumbered).map((draft) => draft.finish(this.pool.columns))
  }

  private remove(row: number): void {
    const slice = sliceAt(this.pool, row)
    this.changed = true
    this.removed[slice].push(row - this.pool.firstRows[slice])
  }
}
