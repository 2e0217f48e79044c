/** Keeps the books of one range: its counts, its problems, and the rows that are to come and go. */
import { floatsOf } from '../../columns/column.js'
import type { Evidence } from '../../history/evidence.js'
import type { Action, Observation, Rules, VersionRow } from '../../history/model.js'
import type { Ledger } from '../../history/revise.js'
import type { Values } from '../../history/values.js'
import { addProblem, noProblems } from '../../problems.js'
import { type SourceColumns, unpackOrigin } from '../../sources/rows.js'
import { noActions } from '../../table/commits.js'
import { describeKey } from '../../table/describe.js'
import { EndDraft, EvidenceDraft, VersionDraft } from '../../table/drafts.js'
import { rulesOf, type StoredEvidence, type StoredVersion, sliceAt } from '../../table/histories.js'
import type { Layout } from '../../table/layout.js'
import type { Pool } from '../../table/pool.js'
import type { Edits, FileEdits } from '../../table/rewrite.js'
import type { SortedRows } from '../../table/write-rows.js'
import { formatInstant } from '../../values/instants.js'
import type { KeyProblem, RangeResult, RangeTask } from '../documents.js'
import { PreviewBuilder } from './preview.js'

type Outcome = Omit<RangeResult, keyof FileEdits | 'unnumbered' | 'io'>

export class Revision implements Ledger<StoredVersion, StoredEvidence> {
  readonly rules: Rules
  readonly actions = noActions()
  existed = 0
  duplicates = 0
  /** Any row of the key being revised. */
  keyRow = 0
  /** A row of each key that needs its versions from before the horizon. */
  readonly needEarlier: number[] = []

  private changed = false
  private highestId: bigint | undefined
  private spareIds = 0
  private readonly problems = noProblems<KeyProblem>()
  private readonly preview: PreviewBuilder | undefined
  private readonly origins: ArrayLike<number>
  private readonly removed: number[][]
  private readonly versions: Record<'numbered' | 'unnumbered', Record<'open' | 'closed', VersionDraft>>
  private readonly evidence: EvidenceDraft
  private readonly ends: EndDraft
  private readonly firstId: bigint

  constructor(
    readonly task: RangeTask,
    readonly layout: Layout,
    readonly pool: Pool,
    readonly extras: SourceColumns['extras'],
    private readonly isFirstRange: boolean,
  ) {
    const drafts = () => ({ open: new VersionDraft(layout, 'open'), closed: new VersionDraft(layout, 'closed') })
    this.rules = rulesOf(layout, pool.columns)
    this.preview = task.dryRun ? new PreviewBuilder(layout, pool.columns, this.rules.comparer) : undefined
    this.origins = extras.origin ? floatsOf(extras.origin) : []
    this.removed = pool.slices.map(() => [])
    this.versions = { numbered: drafts(), unnumbered: drafts() }
    this.evidence = new EvidenceDraft(layout)
    this.ends = new EndDraft(layout)
    this.firstId = BigInt(task.ids?.first ?? 0)
  }

  act(
    { sourceRow }: Pick<Observation, 'sourceRow'>,
    action: Action,
    before: Values | undefined,
    after: Values | undefined,
  ): void {
    // A key that a snapshot lacks has an action only if it existed.
    if (sourceRow !== undefined || action === 'DELETE') this.actions[action]++
    if (before !== undefined) this.existed++
    this.preview?.add(action, this.keyRow, before, after)
  }

  contradict({ sourceRow, time, values }: Observation): void {
    const what = this.task.snapshot
      ? values === undefined
        ? 'is missing'
        : 'differs'
      : `differs at ${formatInstant(time)}`
    this.refuse('contradiction', sourceRow === undefined ? [] : [sourceRow], what)
  }

  needEarlierVersions(): void {
    this.needEarlier.push(this.keyRow)
  }

  refuse(kind: KeyProblem['kind'], sourceRows: number[], message: string): void {
    addProblem(this.problems, () => ({
      kind,
      key: describeKey(this.layout, this.pool.columns, this.keyRow),
      origins: sourceRows
        .toSorted((a, b) => this.origins[a] - this.origins[b])
        .map((row) => unpackOrigin(this.origins[row])),
      message,
    }))
  }

  addVersion(version: VersionRow, cause: Pick<Observation, 'sourceRow'> | undefined): void {
    const role = version.open ? 'open' : 'closed'
    const { ids } = this.task
    this.changed = true
    this.ends.addIfHidden(version, this.keyRow)
    if (!ids) this.versions.numbered[role].add(version, undefined)
    else if (version.id !== undefined) this.addNumbered(role, version, version.id)
    else if (cause?.sourceRow !== undefined) {
      const [piece, place] = unpackOrigin(this.origins[cause.sourceRow])
      this.addNumbered(role, version, this.firstId + BigInt(ids.offsets[piece] + place))
    } else if (this.isFirstRange) this.addNumbered(role, version, BigInt(ids.spare) + BigInt(this.spareIds++))
    else this.versions.unnumbered[role].add(version, BigInt(this.spareIds++))
  }

  private addNumbered(role: 'open' | 'closed', version: VersionRow, id: bigint): void {
    if (this.highestId === undefined || id > this.highestId) this.highestId = id
    this.versions.numbered[role].add(version, id)
  }

  removeVersion({ values, endRow }: StoredVersion): void {
    this.remove(values)
    if (endRow !== undefined) this.remove(endRow)
  }

  addEvidence(evidence: Evidence): void {
    this.changed = true
    this.evidence.add(evidence, this.keyRow)
  }

  removeEvidence({ row }: StoredEvidence): void {
    this.remove(row)
  }

  private remove(row: number): void {
    const slice = sliceAt(this.pool, row)
    this.changed = true
    this.removed[slice].push(row - this.pool.firstRows[slice])
  }

  get outcome(): Outcome {
    const { actions, existed, duplicates, changed, problems, spareIds } = this
    return {
      actions,
      existed,
      duplicates,
      changed,
      problems,
      spareIds,
      highestId: this.highestId?.toString(),
      preview: this.preview?.finish(),
    }
  }

  edits(): Pick<Edits, 'added' | 'removed'> {
    const drafts = [...Object.values(this.versions.numbered), this.evidence, this.ends]
    return { added: drafts.map((draft) => draft.finish(this.pool.columns)), removed: this.removed }
  }

  unnumbered(): SortedRows[] {
    return Object.values(this.versions.unnumbered).map((draft) => draft.finish(this.pool.columns))
  }
}
