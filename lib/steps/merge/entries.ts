/** Enters templates in the books, for many keys at a time and in their order. */
import { readNumbers } from '../../columns/column.js'
import { NO_ROW } from '../../columns/gather.js'
import { allocateFloats, allocateInt32s } from '../../kernels/memory.js'
import type { Chains } from './patterns.js'
import type { Revision } from './revision.js'
import { NONE, type Template } from './templates.js'

export class Entries {
  /** By the pool's row. */
  readonly storedIds: Float64Array | undefined
  // What waits to be entered: a template, the first link that it is for, and a row of that key.
  private readonly templates: Template[] = []
  private readonly firsts: Int32Array
  private readonly keyRows: Int32Array
  private waiting = 0

  constructor(
    private readonly revision: Revision,
    private readonly chains: Chains,
  ) {
    this.storedIds = storedIdsOf(revision)
    this.firsts = allocateInt32s(chains.rows.length)
    this.keyRows = allocateInt32s(chains.rows.length)
  }

  /** For the key that is being revised. */
  add(template: Template, first: number): void {
    this.templates[this.waiting] = template
    this.firsts[this.waiting] = first
    this.keyRows[this.waiting++] = this.revision.keyRow
  }

  flush(): void {
    if (this.waiting === 0) return
    const { keyRow } = this.revision
    const totals = { open: 0, closed: 0, evidence: 0 }
    for (let at = 0, times = 0; at < this.waiting; at += times) {
      const template = this.templates[at]
      times = this.alikeFrom(at)
      this.countActs(template, at, times)
      totals.open += times * template.open.length
      totals.closed += times * template.closed.length
      totals.evidence += times * template.evidence.length
    }
    this.removeStored()
    if (totals.open > 0) this.addVersions('open', totals.open)
    if (totals.closed > 0) this.addVersions('closed', totals.closed)
    if (totals.evidence > 0) this.addEvidence(totals.evidence)
    this.revision.keyRow = keyRow
    this.waiting = 0
  }

  /** How many in a row can be counted as one. A preview and the members of a shared job need each key's own rows. */
  private alikeFrom(at: number): number {
    const { templates, waiting, revision } = this
    if (revision.task.dryRun || revision.task.members) return 1
    let end = at + 1
    while (end < waiting && templates[end] === templates[at]) end++
    return end - at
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

  private removeStored(): void {
    const { templates, firsts, waiting } = this
    const { pool, pending } = this.revision
    const { rows } = this.chains
    for (let i = 0; i < waiting; i++) {
      if (templates[i].removesStored && rows[firsts[i]] >= pool.sourceRows) pending.remove(rows[firsts[i]])
    }
  }

  /** Each lasts at least as long as the offset, so its row shows its true end. */
  private addVersions(role: 'open' | 'closed', count: number): void {
    const { templates, firsts, waiting, revision, storedIds } = this
    const { rows, ticks } = this.chains
    const { clock } = revision.layout
    const draft = revision.pending.versions.numbered[role]
    let at = draft.claim(count)
    const [offset, isOpen] = [Number(clock.offset), role === 'open']
    let lastEnd = Number.NEGATIVE_INFINITY
    let highestId = Number.NEGATIVE_INFINITY
    for (let i = 0; i < waiting; i++) {
      const first = firsts[i]
      const versions = isOpen ? templates[i].open : templates[i].closed
      for (let j = 0; j < versions.length; j++, at++) {
        const { cells, start, end, deleted, cause } = versions[j]
        draft.rows.values[at] = rows[first + cells]
        draft.starts.values[at] = ticks[first + start]
        draft.ends.values[at] = isOpen ? Number.NaN : ticks[first + end] - offset
        draft.deleted.values[at] = deleted ? 1 : 0
        if (!isOpen) lastEnd = Math.max(lastEnd, ticks[first + end])
        if (!storedIds) continue
        const row = rows[first + Math.max(cause, 0)]
        draft.ids.values[at] = row >= revision.pool.sourceRows ? storedIds[row] : revision.idFor(row)
        highestId = Math.max(highestId, draft.ids.values[at])
      }
    }
    if (!isOpen) draft.reach.extend(clock.timeOf(BigInt(lastEnd)))
    if (storedIds) revision.noteId(BigInt(highestId))
  }

  private addEvidence(count: number): void {
    const { templates, firsts, keyRows, waiting } = this
    const { rows, times } = this.chains
    const { task, extras, rules, pending } = this.revision
    const hasSequences = task.setting.kind === 'changes' && extras.sequence !== undefined
    const draft = pending.evidence
    let at = draft.claim(count, rules.id)
    let lastTime = Number.NEGATIVE_INFINITY
    for (let i = 0; i < waiting; i++) {
      const first = firsts[i]
      const { evidence } = templates[i]
      for (let j = 0; j < evidence.length; j++, at++) {
        const { link, cells, flags } = evidence[j]
        draft.keyRows.values[at] = keyRows[i]
        draft.rows.values[at] = cells === NONE ? NO_ROW : rows[first + cells]
        draft.times.values[at] = times[first + link]
        draft.flags.values[at] = flags
        draft.sequences.rows.values[at] = hasSequences ? rows[first + link] : NO_ROW
        lastTime = Math.max(lastTime, times[first + link])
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
