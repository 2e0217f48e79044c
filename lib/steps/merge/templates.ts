/**
 * The first key of each pattern is settled by `reviseKey` with a ledger that only takes notes, in terms of the key's
 * links. Every key of that pattern then gets those entries, with no objects made for it.
 */
import { readNumbers } from '../../columns/column.js'
import { NO_ROW } from '../../columns/gather.js'
import type { Cells } from '../../history/cells.js'
import type { Ledger } from '../../history/ledger.js'
import type { Action } from '../../history/model.js'
import { allocateFloats } from '../../kernels/memory.js'
import { flagsOf } from '../../table/evidence-rows.js'
import type { StoredHistory } from '../../table/histories.js'
import type { Chains } from './patterns.js'
import type { Revision } from './revision.js'

/** In place of a link. */
const NONE = -1

export interface Template {
  acts: { action: Action; source: number; before: number; after: number }[]
  removesStored: boolean
  /** A version with no `cause` keeps the stored one's id. */
  versions: { cells: number; start: number; end: number; deleted: boolean; cause: number }[]
  evidence: { link: number; cells: number; flags: number }[]
}

/** For the links from `first` to `last`. Nothing if what becomes of them cannot be said by them alone. */
export function recordTemplate(
  revision: Revision,
  chains: Chains,
  first: number,
  last: number,
  settle: (history: StoredHistory, ledger: Ledger) => void,
): Template | undefined {
  const template: Template = { acts: [], removesStored: false, versions: [], evidence: [] }
  let isWhole = true
  const giveUp = () => {
    isWhole = false
  }
  const linkOf = (list: Int32Array | Float64Array, value: Cells | bigint | undefined, from = 0) => {
    if (value === undefined) return NONE
    const link = typeof value === 'object' ? NONE : list.subarray(first, last + 1).indexOf(Number(value), from)
    if (link === NONE) giveUp()
    return link
  }
  const rowLink = (cells: Cells | undefined) => linkOf(chains.rows, cells)
  settle(historyOf(revision, chains, first, last), {
    knowsFrom(time) {
      if (time < BigInt(revision.task.horizon)) giveUp()
      return isWhole
    },
    act({ sourceRow }, action, before, after) {
      template.acts.push({ action, source: rowLink(sourceRow), before: rowLink(before), after: rowLink(after) })
    },
    addVersion({ cells, start, end, open, deleted, id }, cause) {
      const isNumbered = !revision.task.ids || id !== undefined || cause?.sourceRow !== undefined
      if (open !== (end === undefined) || !isNumbered) giveUp()
      const ticks = { start: linkOf(chains.ticks, start), end: linkOf(chains.ticks, end) }
      template.versions.push({ cells: rowLink(cells), ...ticks, deleted, cause: rowLink(cause?.sourceRow) })
    },
    removeVersion() {
      template.removesStored = true
    },
    addEvidence(evidence) {
      if (evidence.of !== 'observation' || evidence.observation.rank !== '') return giveUp()
      const cells = evidence.held ? NONE : rowLink(evidence.observation.cells)
      template.evidence.push({ link: linkOf(chains.times, evidence.time, 1), cells, flags: flagsOf(evidence) })
    },
    removeEvidence: giveUp,
    contradict: giveUp,
    warn: giveUp,
  })
  return isWhole ? template : undefined
}

/** The first link as a stored version, and the others as source rows. A template keeps no id, so any will do. */
function historyOf({ task }: Revision, { rows, ticks }: Chains, first: number, last: number): StoredHistory {
  const current = { end: undefined, marker: false, deleted: false, open: true, id: task.ids && 0n, endRow: undefined }
  return {
    versions: rows[first] === NO_ROW ? [] : [{ ...current, start: BigInt(ticks[first]), cells: rows[first] }],
    evidence: [],
    sourceRows: [...rows.subarray(first + 1, last + 1)].filter((row) => row !== NO_ROW),
  }
}

/**
 * Returns a function that enters a template for the links from `first` on. Where a chain goes on, its current version
 * is left to the next part, which starts with it.
 */
export function templateWriter(revision: Revision, chains: Chains, storedIds: Float64Array | undefined) {
  const { rows, times, ticks } = chains
  const { rules, task, extras, pending } = revision
  const hasSequences = task.setting.kind === 'changes' && extras.sequence !== undefined
  const isStored = (row: number) => row >= revision.pool.sourceRows
  const idOf = (row: number) => storedIds && (isStored(row) ? storedIds[row] : revision.idFor(row))
  return ({ acts, removesStored, versions, evidence }: Template, first: number, goesOn: boolean): void => {
    for (const { action, source, before, after } of acts) {
      const sourceRow = source === NONE ? undefined : rows[first + source]
      revision.count(
        sourceRow,
        action,
        before === NONE ? undefined : rows[first + before],
        after === NONE ? undefined : rows[first + after],
      )
    }
    if (removesStored && isStored(rows[first])) pending.remove(rows[first])
    for (const { cells, start, end, deleted, cause } of versions) {
      if (goesOn && end === NONE) continue
      const id = idOf(rows[first + Math.max(cause, 0)])
      const until = end === NONE ? undefined : ticks[first + end]
      revision.addPlainVersion(rows[first + cells], ticks[first + start], until, deleted, id)
    }
    for (const { link, cells, flags } of evidence) {
      if (task.members) revision.tallyOf(rows[first + link]).isNews = true
      const sequenceRow = hasSequences ? rows[first + link] : NO_ROW
      const row = cells === NONE ? NO_ROW : rows[first + cells]
      pending.evidence.addPlain(revision.keyRow, row, times[first + link], flags, rules.id, sequenceRow)
    }
  }
}

/** By the pool's row. */
export function storedIdsOf({ layout: { meta }, pool, task }: Revision): Float64Array | undefined {
  if (!task.ids || meta.id === undefined) return undefined
  const ids = allocateFloats(pool.order.length)
  for (const [index, { file, columns }] of pool.slices.entries()) {
    if (file.role === 'open') readNumbers(columns[meta.id], ids.subarray(pool.firstRows[index]))
  }
  return ids
}
