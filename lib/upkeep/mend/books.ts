/** The ledger of a mending. The whole history is at hand, and no observation is new. */
import type { Evidence } from '../../history/evidence.js'
import type { Ledger } from '../../history/ledger.js'
import type { VersionRow } from '../../history/model.js'
import type { StoredEvidence, StoredVersion } from '../../table/histories.js'
import type { Layout } from '../../table/layout.js'
import { PendingRows } from '../../table/pending.js'
import type { Pool } from '../../table/pool.js'

export class Books implements Ledger {
  /** Any row of the key being mended. */
  keyRow = 0
  versionsAdded = 0
  versionsRemoved = 0
  spareIds = 0
  readonly pending: PendingRows

  constructor(
    private readonly layout: Layout,
    pool: Pool,
  ) {
    this.pending = new PendingRows(layout, pool)
  }

  knowsFrom = () => true
  act = () => undefined
  contradict = () => undefined
  warn = () => undefined

  addVersion(version: VersionRow): void {
    const role = version.open ? 'open' : 'closed'
    this.versionsAdded++
    this.pending.ends.addIfHidden(version, this.keyRow)
    if (version.id !== undefined || this.layout.meta.id === undefined)
      this.pending.versions.numbered[role].add(version, version.id)
    else this.pending.versions.unnumbered[role].add(version, BigInt(this.spareIds++))
  }

  removeVersion(version: StoredVersion): void {
    this.versionsRemoved++
    this.pending.removeVersion(version)
  }

  addEvidence(evidence: Evidence): void {
    this.pending.evidence.add(evidence, this.keyRow)
  }

  removeEvidence({ row }: StoredEvidence): void {
    this.pending.remove(row)
  }
}
