/** Settles a key as the first key of its pattern was. A long chain goes in parts, as if they were batches in turn. */
import { NO_ROW } from '../../columns/gather.js'
import type { Clock } from '../../history/clock.js'
import type { Ledger } from '../../history/ledger.js'
import type { Sweeps } from '../../history/model.js'
import type { Change } from '../../history/revise.js'
import type { StoredHistory } from '../../table/histories.js'
import { Entries } from './entries.js'
import { findChains, Step } from './patterns.js'
import type { Revision } from './revision.js'
import { recordTemplate, type Template } from './templates.js'

/** A pattern has two bits for each. */
const MAX_STEPS = 13

interface PatternSettler {
  /** False if the key has to be settled alone. Keys are given by their place among `groups`. */
  settle(key: number, change: Change): boolean
  /** Is due before a key is settled alone, and at the end. */
  flush(): void
}

export function patternSettler(
  revision: Revision,
  groups: Int32Array,
  settle: (history: StoredHistory, change: Change, ledger: Ledger) => void,
): PatternSettler | undefined {
  const { task, layout } = revision
  if (!Number.isSafeInteger(2 * Number(task.ids?.spare ?? 0))) return undefined
  const chains = findChains(revision, groups)
  const { isPlain, starts, rows, ticks, steps } = chains
  const entries = new Entries(revision, chains)
  const { storedIds } = entries
  const templates = new Map<number, Template | undefined>()
  let lastPattern = 0
  let lastTemplate: Template | undefined

  function templateFor(first: number, last: number, change: Change): Template | undefined {
    let pattern = 4 + 2 * Number(change.sweptFrom === undefined) + Number(rows[first] === NO_ROW)
    for (let at = first + 1; at <= last; at++) pattern = (pattern << 2) | steps[at]
    if (pattern === lastPattern) return lastTemplate
    if (!templates.has(pattern)) record(pattern, first, last, change)
    lastPattern = pattern
    lastTemplate = templates.get(pattern)
    return lastTemplate
  }

  function record(pattern: number, first: number, last: number, change: Change): void {
    templates.set(
      pattern,
      recordTemplate(revision, chains, first, last, (history, ledger) => settle(history, change, ledger)),
    )
  }

  /** Each part but the last ends with a row that starts a version, and the next one starts with that. */
  function inParts(start: number, end: number, change: Change): boolean {
    const parts: [Template, number][] = []
    for (let first = start, last = first; last < end; first = last) {
      last = Math.min(first + MAX_STEPS, end)
      while (last < end && last > first && (steps[last] !== Step.changes || !changesAfter(last, end))) last--
      const template = last > first && templateFor(first, last, change)
      // The part before has left its version to this one.
      if (!template || (first > start && !template.removesStored)) return false
      parts.push([last < end ? { ...template, open: [] } : template, first])
    }
    for (const [template, first] of parts) entries.add(template, first)
    return true
  }

  function changesAfter(link: number, end: number): boolean {
    return steps.subarray(link + 1, end + 1).some((step) => step !== Step.repeats)
  }

  let swept: { sweeps?: Sweeps; until: number } = { until: 0 }
  function settleKey(key: number, change: Change): boolean {
    if (!isPlain[key] || change.looksBack) return false
    const first = starts[key]
    const last = starts[key + 1] - 1
    if (change.before !== swept.sweeps)
      swept = { sweeps: change.before, until: lastTickOf(change.before, layout.clock) }
    if (ticks[first + 1] <= swept.until) return false
    if (storedIds && rows[first] !== NO_ROW && !Number.isSafeInteger(storedIds[rows[first]])) return false
    if (last - first > MAX_STEPS) return inParts(first, last, change)
    const template = templateFor(first, last, change)
    if (template) entries.add(template, first)
    return template !== undefined
  }
  return { settle: settleKey, flush: () => entries.flush() }
}

/** Whatever swept a key in its first new tick or later has a say in what becomes of it. */
function lastTickOf({ snapshots, truncates }: Sweeps, clock: Clock): number {
  return Math.max(
    ...[snapshots, truncates].flatMap((all) => all.slice(-1).map(({ time }) => Number(clock.tickOf(time)))),
  )
}
