/** Keeps the books of one range: its counts, and the rows that are to come and go. */
import { cellReader } from '../../columns/cells.js'
import { type Column, floatsOf, isNull } from '../../columns/column.js'
import type { Cells } from '../../history/cells.js'
import { BEGINNING, type Time } from '../../history/clock.js'
import type { Evidence } from '../../history/evidence.js'
import type { Ledger } from '../../history/ledger.js'
import type { Action, Frame, Observation, VersionRow } from '../../history/model.js'
import type { Rules } from '../../history/rules.js'
import { quote } from '../../problems.js'
import { type Origin, type SourceColumns, unpackOrigin } from '../../sources/rows.js'
import { evidenceReader } from '../../table/evidence-rows.js'
import { reaches } from '../../table/files.js'
import { historyReader, type StoredEvidence, type StoredHistory, type StoredVersion } from '../../table/histories.js'
import type { Layout } from '../../table/layout.js'
import { PendingRows } from '../../table/pending.js'
import type { Pool } from '../../table/pool.js'
import type { FileEdits } from '../../table/rewrite.js'
import { frameOf, resolveAll } from '../../table/rules.js'
import { formatInstant } from '../../values/instants.js'
import type { RangeResult, RangeTask, Tally } from '../documents.js'
import { batchTimesOf, joinTallies } from '../sharing.js'
import { Findings } from './findings.js'
import { PreviewBuilder } from './preview.js'
import { isRanked, rankColumn } from './ranks.js'

type Outcome = Omit<RangeResult, keyof FileEdits | 'unnumbered' | 'io'>

export class Revision implements Ledger {
  readonly allRules: Rules[]
  /** The batch's. */
  readonly rules: Rules
  readonly frame: Frame
  readonly historyOf: (group: number) => StoredHistory
  readonly findings: Findings
  readonly pending: PendingRows
  /** The lowest and the highest of a feed's rows. */
  readonly sequences: RangeResult['sequences']
  /** Any row of the key being revised. */
  keyRow = 0
  /** A row of each key whose history must be read from further back, and how far. */
  readonly needy: { rows: number[]; from: Time }
  /** No file that was left unread bears on this time or a later one. */
  readonly completeFrom: Time

  /** One for each member of the job. */
  private readonly tallies: Tally[]
  private existed = 0
  private highestId: bigint | undefined
  private spareIds = 0
  private readonly preview: PreviewBuilder | undefined
  private readonly origins: ArrayLike<number>
  private readonly firstId: bigint

  constructor(
    readonly task: RangeTask,
    readonly layout: Layout,
    readonly pool: Pool,
    readonly extras: SourceColumns['extras'],
    readonly knownFrom: Time,
    private readonly isFirstRange: boolean,
  ) {
    this.allRules = resolveAll(layout, task.news.records)
    this.rules = this.allRules[task.news.rules]
    this.frame = frameOf(layout, this.allRules, pool.columns)
    this.historyOf = historyReader(layout, pool, evidenceReader(this.allRules, this.frame.grid))
    this.findings = new Findings(layout, pool, (row) => this.originOf(row), task.members ? 0 : layout.config.maxBadRows)
    this.tallies = batchTimesOf(task).map(() => joinTallies([]))
    this.sequences = task.setting.kind === 'changes' && extras.sequence ? extremesOf(extras.sequence) : undefined
    this.needy = { rows: [], from: knownFrom }
    this.preview = task.dryRun ? new PreviewBuilder(layout, pool.columns, this.frame.grid, this.rules) : undefined
    this.origins = extras.origin ? floatsOf(extras.origin) : []
    const ranks = task.setting.kind === 'changes' && isRanked(task) ? rankColumn(task, this.origins) : undefined
    this.pending = new PendingRows(layout, pool, { sequences: extras.sequence, ranks })
    this.firstId = BigInt(task.ids?.first ?? 0)
    this.completeFrom = [...task.earlier, ...task.past.scopes]
      .filter((file) => !reaches(file, knownFrom))
      .reduce((from, { reach }) => (BigInt(reach ?? 0) < from ? from : BigInt(reach ?? 0) + 1n), BEGINNING as bigint)
  }

  originOf(sourceRow: number): Origin {
    return unpackOrigin(this.origins[sourceRow])
  }

  /** Which member of a shared job a row is of. */
  memberOf(sourceRow: number | undefined): number {
    const { members } = this.task
    return members && sourceRow !== undefined ? members.ofPieces[this.originOf(sourceRow)[0]] : 0
  }

  tallyOf(sourceRow: number | undefined): Tally {
    return this.tallies[this.memberOf(sourceRow)]
  }

  knowsFrom(time: Time): boolean {
    if (time >= this.completeFrom) return true
    if (this.needy.rows.at(-1) !== this.keyRow) this.needy.rows.push(this.keyRow)
    if (time < this.needy.from) this.needy.from = time
    return false
  }

  countUnchanged(keys: number): void {
    this.tallies[0].actions.NOACTION += keys
    this.existed += keys
  }

  act(
    { sourceRow }: Pick<Observation, 'sourceRow'>,
    action: Action,
    before: Cells | undefined,
    after: Cells | undefined,
  ): void {
    this.count(sourceRow, action, before, after)
    const { unseen } = this.extras
    if (
      action === 'INSERT' &&
      unseen &&
      sourceRow !== undefined &&
      !isNull(unseen, sourceRow) &&
      this.warnsOfUnfilled
    ) {
      const describe = () =>
        'starts with a cell that is "as before". It is null, unless an earlier row of that key arrives'
      this.findings.warn('nothing-to-fill-from', this.keyRow, sourceRow, describe)
    }
  }

  /** `times` is for as many keys whose acts are alike, where none is previewed. */
  count(
    sourceRow: number | undefined,
    action: Action,
    before: Cells | undefined,
    after: Cells | undefined,
    times = 1,
  ): void {
    // A key that a snapshot lacks has an action only if it existed.
    if (sourceRow !== undefined || action === 'DELETE') this.tallyOf(sourceRow).actions[action] += times
    if (before !== undefined) this.existed += times
    this.preview?.add(action, this.keyRow, before, after)
  }

  /** An absent field is an ordinary null in a key's first row, and an envelope gives its own warning. */
  private get warnsOfUnfilled(): boolean {
    return !this.layout.config.fillAbsent && !this.layout.config.envelope
  }

  contradict({ sourceRow, time, kind }: Observation, columns: readonly number[]): void {
    const names = columns.map((column) => this.layout.data[column].name)
    const where = names.length > 0 ? ` in ${names.map(quote).join(', ')}` : ''
    const when = kind === 'snapshot' ? '' : ` at ${formatInstant(time)}`
    const message = sourceRow === undefined ? 'is missing' : `differs${when}${where}`
    this.findings.refuse('contradiction', this.keyRow, sourceRow === undefined ? [] : [sourceRow], message, names.at(0))
  }

  warn(code: string, { sourceRow }: Observation, describe: () => string): void {
    this.findings.warn(code, this.keyRow, sourceRow, describe)
  }

  addVersion(version: VersionRow, cause: Pick<Observation, 'sourceRow'> | undefined): void {
    const role = version.open ? 'open' : 'closed'
    const { ids } = this.task
    this.pending.ends.addIfHidden(version, this.keyRow)
    if (!ids) this.pending.versions.numbered[role].add(version, undefined)
    else if (version.id !== undefined) this.addNumbered(role, version, version.id)
    else if (cause?.sourceRow !== undefined) {
      this.addNumbered(role, version, this.firstId + BigInt(this.placeOf(cause.sourceRow)))
    } else if (this.isFirstRange) this.addNumbered(role, version, BigInt(ids.spare) + BigInt(this.spareIds++))
    else this.pending.versions.unnumbered[role].add(version, BigInt(this.spareIds++))
  }

  idFor(sourceRow: number): number {
    return Number(this.firstId) + this.placeOf(sourceRow)
  }

  /** Among all the batch's rows. */
  private placeOf(sourceRow: number): number {
    const [piece, place] = this.originOf(sourceRow)
    return (this.task.ids?.offsets[piece] ?? 0) + place
  }

  noteId(id: bigint): void {
    if (this.highestId === undefined || id > this.highestId) this.highestId = id
  }

  private addNumbered(role: 'open' | 'closed', version: VersionRow, id: bigint): void {
    this.noteId(id)
    this.pending.versions.numbered[role].add(version, id)
  }

  removeVersion(version: StoredVersion): void {
    this.pending.removeVersion(version)
  }

  addEvidence(evidence: Evidence): void {
    const sourceRow = evidence.of === 'observation' ? evidence.observation.sourceRow : undefined
    if (sourceRow !== undefined) this.tallyOf(sourceRow).isNews = true
    this.pending.evidence.add(evidence, this.keyRow)
  }

  removeEvidence({ row }: StoredEvidence): void {
    this.pending.remove(row)
  }

  get outcome(): Outcome {
    const { existed, spareIds, sequences } = this
    const { actions, duplicates } = joinTallies(this.tallies)
    const { changed } = this.pending
    const highestId = this.highestId?.toString()
    const counts = {
      actions,
      existed,
      duplicates,
      changed,
      spareIds,
      sequences,
      tallies: this.task.members && this.tallies,
    }
    return { ...counts, ...this.findings.all, highestId, preview: this.preview?.finish() }
  }
}

/** Of a sample of the rows, which is enough to raise a suspicion. */
function extremesOf(sequences: Column): [string, string] | undefined {
  const read = cellReader(sequences)
  const step = Math.ceil(sequences.length / 1000)
  const sample = Array.from(
    { length: Math.ceil(sequences.length / step) || 0 },
    (_, index) => read(index * step) as string | null,
  )
  const sorted = sample.filter((sequence) => sequence !== null).sort()
  return sorted.length > 0 ? [sorted[0], sorted[sorted.length - 1]] : undefined
}
