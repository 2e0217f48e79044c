/** Settles a key as the first key of its pattern was. A long chain goes in parts, as if they were batches in turn. */
import { NO_ROW } from '../../columns/gather.js'
import { BEGINNING } from '../../history/clock.js'
import type { Ledger } from '../../history/ledger.js'
import type { Sweeps } from '../../history/model.js'
import type { Change } from '../../history/revise.js'
import type { StoredHistory } from '../../table/histories.js'
import { Entries } from './entries.js'
import { findChains, MAX_STEPS, Step } from './patterns.js'
import type { Revision } from './revision.js'
import { recordTemplate, type Template } from './templates.js'

interface PatternSettler {
  /**
   * Settles a key, and those that follow it and are alike, up to `limit`. Returns how many: none if the key has to be
   * settled alone. Keys are given by their place among `groups`.
   */
  settle(key: number, limit: number, change: Change): number
  /** Is due before a key is settled alone, and at the end. */
  flush(): void
}

export function patternSettler(
  revision: Revision,
  groups: Int32Array,
  settle: (history: StoredHistory, change: Change, ledger: Ledger) => void,
): PatternSettler | undefined {
  const { task } = revision
  if (!Number.isSafeInteger(2 * Number(task.ids?.spare ?? 0))) return undefined
  const chains = findChains(revision, groups)
  const { patterns, starts, rows, ticks, steps } = chains
  const entries = new Entries(revision, chains)
  const { storedIds } = entries
  const templates = new Map<number | string, Template | undefined>()

  /** `name` is the same only for links of one pattern, under changes that are alike. */
  function templateFor(name: number | string, first: number, last: number, change: Change): Template | undefined {
    const known = templates.get(name)
    if (known || templates.has(name)) return known
    const template = recordTemplate(revision, chains, first, last, (history, ledger) => settle(history, change, ledger))
    templates.set(name, template)
    return template
  }

  /** Each part but the last ends with a row that starts a version, and the next one starts with that. */
  function inParts(start: number, end: number, change: Change): boolean {
    const parts: [Template, number][] = []
    for (let first = start, last = first; last < end; first = last) {
      last = Math.min(first + MAX_STEPS, end)
      while (last < end && last > first && (steps[last] !== Step.changes || !changesAfter(last, end))) last--
      const name = [change.sweptFrom === undefined, rows[first] === NO_ROW, steps.subarray(first + 1, last + 1)].join()
      const template = last > first && templateFor(name, first, last, change)
      // The part before has left its version to this one.
      if (!template || (first > start && !template.removesStored)) return false
      parts.push([last < end ? { ...template, open: [] } : template, first])
    }
    for (const [template, first] of parts) entries.addPart(template, first)
    return true
  }

  function changesAfter(link: number, end: number): boolean {
    return steps.subarray(link + 1, end + 1).some((step) => step !== Step.repeats)
  }

  let swept: { sweeps?: Sweeps; until: number } = { until: 0 }
  function isPlain(key: number): boolean {
    const stored = rows[starts[key]]
    return (
      ticks[starts[key] + 1] > swept.until &&
      !(storedIds && stored !== NO_ROW && !Number.isSafeInteger(storedIds[stored]))
    )
  }

  function settleKeys(key: number, limit: number, change: Change): number {
    const pattern = patterns[key]
    if (pattern === 0 || change.looksBack) return 0
    if (change.before !== swept.sweeps) swept = { sweeps: change.before, until: lastTickOf(change.before, revision) }
    if (!isPlain(key)) return 0
    const first = starts[key]
    const links = starts[key + 1] - first
    if (links - 1 > MAX_STEPS) return Number(inParts(first, first + links - 1, change))
    const template = templateFor(change.sweptFrom === undefined ? pattern : -pattern, first, first + links - 1, change)
    if (!template) return 0
    let end = key + 1
    while (end < limit && patterns[end] === pattern && starts[end + 1] - starts[end] === links && isPlain(end)) end++
    entries.addKeys(template, key, end)
    return end - key
  }
  return { settle: settleKeys, flush: () => entries.flush() }
}

/** Whatever swept a key in its first new tick or later has a say in what becomes of it, and so may a file that was not read. */
function lastTickOf({ snapshots, truncates }: Sweeps, { layout, completeFrom }: Revision): number {
  const times = [snapshots.at(-1)?.time, truncates.at(-1)?.time, completeFrom - 1n]
  return Math.max(
    ...times.flatMap((time) => (time !== undefined && time > BEGINNING ? Number(layout.clock.tickOf(time)) : [])),
  )
}
