import { NO_ROW } from '../../columns/gather.js'
import type { Cells } from '../../history/cells.js'
import type { Ledger } from '../../history/ledger.js'
import type { Action } from '../../history/model.js'
import { flagsOf } from '../../table/evidence-rows.js'
import type { StoredHistory } from '../../table/histories.js'
import type { Chains } from './patterns.js'
import type { Revision } from './revision.js'

/** In place of a link. */
export const NONE = -1

/** One with no `cause` keeps the stored one's id. */
interface PlainVersion {
  /** A link, or one for each column. */
  cells: Cells
  start: number
  end: number
  deleted: boolean
  cause: number
}

interface PlainEvidence {
  link: number
  cells: number
  flags: number
  /** Without this it is what a version held until its link's tick. */
  observed: { hasRank: boolean; hasRowTime: boolean } | undefined
}

export interface Template {
  acts: { action: Action; source: number; before: number; after: number }[]
  removesStored: boolean
  open: PlainVersion[]
  closed: PlainVersion[]
  evidence: PlainEvidence[]
}

/** For the links from `first` to `last`. Nothing if what becomes of them cannot be said by them alone. */
export function recordTemplate(
  revision: Revision,
  chains: Chains,
  first: number,
  last: number,
  settle: (history: StoredHistory, ledger: Ledger) => void,
): Template | undefined {
  const template: Template = { acts: [], removesStored: false, open: [], closed: [], evidence: [] }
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
      if (time < revision.completeFrom) giveUp()
      return isWhole
    },
    act({ sourceRow }, action, before, after) {
      // Only a preview looks at what a key holds afterwards, and not if there was no action.
      const links = { before: rowLink(before), after: action === 'NOACTION' ? NONE : rowLink(after) }
      template.acts.push({ action, source: rowLink(sourceRow), ...links })
    },
    addVersion({ cells, start, end, open, deleted, id }, cause) {
      const isNumbered = !revision.task.ids || id !== undefined || cause?.sourceRow !== undefined
      if (open !== (end === undefined) || !isNumbered) giveUp()
      const ticks = { start: linkOf(chains.ticks, start), end: linkOf(chains.ticks, end) }
      template[open ? 'open' : 'closed'].push({
        cells: typeof cells === 'number' ? rowLink(cells) : cells.map(rowLink),
        ...ticks,
        deleted,
        cause: rowLink(cause?.sourceRow),
      })
    },
    removeVersion() {
      template.removesStored = true
    },
    addEvidence(evidence) {
      if (evidence.of === 'gap') return giveUp()
      const flags = flagsOf(evidence)
      if (evidence.of === 'former') {
        // Only a chain of one step can overwrite a version.
        if (last !== first + 1) giveUp()
        template.evidence.push({ link: 1, cells: rowLink(evidence.cells), flags, observed: undefined })
        return
      }
      const { cells, rank, rowTime } = evidence.observation
      template.evidence.push({
        link: linkOf(chains.times, evidence.time, 1),
        cells: evidence.held ? NONE : rowLink(cells),
        flags,
        observed: { hasRank: rank !== '', hasRowTime: rowTime !== undefined },
      })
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
