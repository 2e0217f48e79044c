/** Enters templates in the books, for many keys at a time and in their order. */
import { readNumbers } from '../../columns/column.js'
import { NO_ROW } from '../../columns/gather.js'
import { startOfTick } from '../../history/clock.js'
import { allocateFloats, allocateInt32s } from '../../kernels/memory.js'
import type { Chains } from './patterns.js'
import type { Revision } from './revision.js'
import { NONE, type Template } from './templates.js'

export class Entries {
  /** By the pool's row. */
  readonly storedIds: Float64Array | undefined
  // What waits to be entered. Each entry has the first link that its template is for, and a row of its key.
  private readonly firsts: Int32Array
  private readonly keyRows: Int32Array
  private waiting = 0
  /** The entries, in runs of one template. */
  private runs: { template: Template; start: number; end: number }[] = []

  constructor(
    private readonly revision: Revision,
    private readonly chains: Chains,
  ) {
    this.storedIds = storedIdsOf(revision)
    this.firsts = allocateInt32s(chains.rows.length)
    this.keyRows = allocateInt32s(chains.rows.length)
  }

  addKeys(template: Template, start: number, end: number): void {
    const { starts, keyRows } = this.chains
    const at = this.claim(template, end - start) - start
    for (let key = start; key < end; key++) {
      this.firsts[at + key] = starts[key]
      this.keyRows[at + key] = keyRows[key]
    }
  }

  /** Of the key that is being revised. */
  addPart(template: Template, first: number): void {
    const at = this.claim(template, 1)
    this.firsts[at] = first
    this.keyRows[at] = this.revision.keyRow
  }

  private claim(template: Template, count: number): number {
    const start = this.waiting
    this.waiting += count
    const last = this.runs.at(-1)
    if (last?.template === template) last.end = this.waiting
    else this.runs.push({ template, start, end: this.waiting })
    return start
  }

  flush(): void {
    if (this.waiting === 0) return
    const { keyRow, task } = this.revision
    const totals = { open: 0, closed: 0, evidence: 0 }
    for (const { template, start, end } of this.runs) {
      const count = end - start
      // A preview and the members of a shared job need each key's own rows.
      if (task.dryRun || task.members) for (let at = start; at < end; at++) this.countActs(template, at, 1)
      else this.countActs(template, start, count)
      if (template.removesStored) this.removeStored(start, end)
      totals.open += count * template.open.length
      totals.closed += count * template.closed.length
      totals.evidence += count * template.evidence.length
    }
    if (totals.open > 0) this.addVersions('open', totals.open)
    if (totals.closed > 0) this.addVersions('closed', totals.closed)
    if (totals.evidence > 0) this.addEvidence(totals.evidence)
    this.revision.keyRow = keyRow
    this.waiting = 0
    this.runs = []
  }

  private countActs({ acts, evidence }: Template, at: number, times: number): void {
    const { revision } = this
    const rowAt = (link: number) => (link === NONE ? undefined : this.chains.rows[this.firsts[at] + link])
    revision.keyRow = this.keyRows[at]
    for (const { action, source, before, after } of acts) {
      revision.count(rowAt(source), action, rowAt(before), rowAt(after), times)
    }
    if (revision.task.members) for (const { link } of evidence) revision.tallyOf(rowAt(link)).isNews = true
  }

  private removeStored(start: number, end: number): void {
    const { pool, pending } = this.revision
    for (let i = start; i < end; i++) {
      const row = this.chains.rows[this.firsts[i]]
      if (row >= pool.sourceRows) pending.remove(row)
    }
  }

  /** Each lasts at least as long as the offset, so its row shows its true end. */
  private addVersions(role: 'open' | 'closed', count: number): void {
    const { firsts, revision, storedIds } = this
    const { rows, ticks } = this.chains
    const { clock } = revision.layout
    const draft = revision.pending.versions.numbered[role]
    let place = draft.claim(count)
    const [cellRows, starts, ends, flags] = [
      draft.rows.values,
      draft.starts.values,
      draft.ends.values,
      draft.deleted.values,
    ]
    const [offset, isOpen] = [Number(clock.offset), role === 'open']
    let lastEnd = Number.NEGATIVE_INFINITY
    let highestId = Number.NEGATIVE_INFINITY
    for (const run of this.runs) {
      const versions = isOpen ? run.template.open : run.template.closed
      for (let j = 0; j < versions.length; j++) {
        const { cells, start, end, deleted, cause } = versions[j]
        for (let i = run.start, at = place + j; i < run.end; i++, at += versions.length) {
          const first = firsts[i]
          if (typeof cells === 'number') cellRows[at] = rows[first + cells]
          else
            draft.rows.set(
              at,
              cells.map((link) => rows[first + link]),
            )
          starts[at] = ticks[first + start]
          ends[at] = isOpen ? Number.NaN : ticks[first + end] - offset
          flags[at] = deleted ? 1 : 0
          if (!isOpen) lastEnd = Math.max(lastEnd, ticks[first + end])
          if (!storedIds) continue
          const row = rows[first + Math.max(cause, 0)]
          draft.ids.values[at] = row >= revision.pool.sourceRows ? storedIds[row] : revision.idFor(row)
          highestId = Math.max(highestId, draft.ids.values[at])
        }
      }
      place += versions.length * (run.end - run.start)
    }
    if (!isOpen) draft.reach.extend(clock.timeOf(BigInt(lastEnd)))
    if (storedIds) revision.noteId(BigInt(highestId))
  }

  private addEvidence(count: number): void {
    const { firsts, keyRows } = this
    const { rows, times, rowTimes } = this.chains
    const { task, layout, extras, rules, pending } = this.revision
    const hasSequences = task.setting.kind === 'changes' && extras.sequence !== undefined
    const draft = pending.evidence
    let at = draft.claim(count)
    let lastTime = Number.NEGATIVE_INFINITY
    for (const {
      template: { evidence },
      start,
      end,
    } of this.runs) {
      for (let i = start; i < end; i++) {
        const first = firsts[i]
        for (let j = 0; j < evidence.length; j++, at++) {
          const { link, cells, flags, observed } = evidence[j]
          const row = rows[first + link]
          const time = observed ? times[first + link] : Number(startOfTick(layout.clock, BigInt(times[first + link])))
          draft.keyRows.values[at] = keyRows[i]
          draft.rows.values[at] = cells === NONE ? NO_ROW : rows[first + cells]
          draft.times.values[at] = time
          draft.rowTimes.values[at] = rowTimes && observed?.hasRowTime ? rowTimes[row] : Number.NaN
          draft.flags.values[at] = flags
          draft.rules.values[at] = observed ? rules.id : 0
          draft.sequences.rows.values[at] = observed && hasSequences ? row : NO_ROW
          draft.ranks.rows.values[at] = observed?.hasRank ? row : NO_ROW
          lastTime = Math.max(lastTime, time)
        }
      }
    }
    draft.reach.extend(BigInt(lastTime))
  }
}

function storedIdsOf({ layout: { meta }, pool, task }: Revision): Float64Array | undefined {
  if (!task.ids || meta.id === undefined) return undefined
  const ids = allocateFloats(pool.order.length)
  for (const [index, { file, columns }] of pool.slices.entries()) {
    if (file.role === 'open') readNumbers(columns[meta.id], ids.subarray(pool.firstRows[index]))
  }
  return ids
}
