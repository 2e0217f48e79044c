/** Says which stored rows must go, and which must come, for a key to have a new timeline. */
import type { Cells } from './cells.js'
import type { Tick, Time } from './clock.js'
import { compareEvidence, type Evidence, sameEvidence } from './evidence.js'
import type { Action, Frame, Observation, VersionRow } from './model.js'
import { type Rules, seesChange } from './rules.js'
import type { BuiltVersion } from './timeline.js'

/** Where the revision of a key goes. Stored rows are handed back as they were given. */
export interface Ledger {
  /** Whether the key's history, as it was read, has all that bears on this time or later. If not, it is read again. */
  knowsFrom(time: Time): boolean
  act(observation: Observation, action: Action, before: Cells | undefined, after: Cells | undefined): void
  contradict(observation: Observation, columns: readonly number[]): void
  warn(code: string, observation: Observation, describe: () => string): void
  /** `cause` started the version, and is given only for one that has no id yet. */
  addVersion(version: VersionRow, cause: Observation | undefined): void
  removeVersion(version: VersionRow): void
  addEvidence(evidence: Evidence): void
  removeEvidence(evidence: Evidence): void
}

export function enterVersions(
  stored: readonly VersionRow[],
  built: readonly BuiltVersion[],
  rules: Rules,
  frame: Frame,
  ledger: Ledger,
): void {
  const { grid, deletes } = frame
  let next = 0
  built.forEach((version, index) => {
    const { start, end, cells, marker, deleted } = version
    const open = end === undefined || (deletes === 'flag' && index === built.length - 1)
    const found = findOrigin(stored, next, version, rules, frame)
    while (next < found.skipTo) ledger.removeVersion(stored[next++])
    const origin = found.matches ? stored[next++] : undefined
    const sameRow = origin?.start === start && origin.end === end && origin.open === open && origin.deleted === deleted
    if (sameRow && grid.all.every((column) => grid.same(origin.cells, cells, column))) return
    if (origin) ledger.removeVersion(origin)
    ledger.addVersion({ start, end, cells, marker, deleted, open, id: origin?.id }, origin ? undefined : version.cause)
  })
  while (next < stored.length) ledger.removeVersion(stored[next++])
}

/**
 * The stored version whose id a built one keeps: the first unclaimed one that overlaps it with the same values. So an
 * id follows a start that moves, and stays with the earlier part of a split. It also survives a change to filled cells.
 */
function findOrigin(stored: readonly VersionRow[], from: number, version: BuiltVersion, rules: Rules, { grid }: Frame) {
  let skipTo = from
  for (let index = from; index < stored.length; index++) {
    const { start, end, cells, marker } = stored[index]
    if (version.end !== undefined && start >= version.end) break
    if (end !== undefined && end <= version.start) skipTo = index + 1
    else if (marker === version.marker) {
      const refilled = start === version.start && version.cause?.sourceRow === undefined
      if (marker || refilled || !seesChange(version.cause?.rules ?? rules, cells, version.cells, grid)) {
        return { skipTo: index, matches: true }
      }
    }
  }
  return { skipTo, matches: false }
}

/**
 * However long ago a flagged delete was, its version has an open end just while it is the key's last. So it closes
 * when the key returns, and opens again if the return is undone.
 */
export function enterFlagged(stored: readonly VersionRow[], before: Tick, isLast: boolean, ledger: Ledger): void {
  const version = stored.findLast(({ start, end }) => end !== undefined && end < before && end > start)
  if (!version || version.open === isLast) return
  ledger.removeVersion(version)
  ledger.addVersion({ ...version, open: isLast, deleted: true }, undefined)
}

/** Both lists are sorted. */
export function enterEvidence(stored: readonly Evidence[], wanted: readonly Evidence[], frame: Frame, ledger: Ledger) {
  let next = 0
  for (const evidence of wanted) {
    while (next < stored.length && compareEvidence(stored[next], evidence) < 0) ledger.removeEvidence(stored[next++])
    const old = next < stored.length && compareEvidence(stored[next], evidence) === 0 ? stored[next++] : undefined
    if (old && sameEvidence(old, evidence, frame)) continue
    if (old) ledger.removeEvidence(old)
    ledger.addEvidence(evidence)
  }
  while (next < stored.length) ledger.removeEvidence(stored[next++])
}
