/** When a split looks for its rows among the table's fingerprints, and how. */
import { type Column, countBytes, sliceRows } from '../../columns/column.js'
import { discardSet, type FingerprintSet, findIn } from '../../columns/fingerprint-set.js'
import { fingerprintsOf } from '../../columns/fingerprints.js'
import { allocate } from '../../kernels/memory.js'
import { type Fingerprinted, filesWithin, loadFingerprints } from '../../table/fingerprints.js'
import { type Layout, layoutOf } from '../../table/layout.js'
import { deletesFor, type State } from '../../table/state.js'
import type { Plan, Setting } from '../documents.js'
import { onVersion, type Workspace } from '../staging.js'

/** This many rows are tried at a time. */
const LOOK_UP_ROWS = 4096

/** While a smaller share is found, ever more rows go untried between look-ups, up to this many. */
const LEAST_FOUND = 0.1
const MOST_UNTRIED = 32 * LOOK_UP_ROWS

/** The share of the files whose fingerprints must fit. */
const LEAST_LOADED = 0.5

/** The table's fingerprints, if the batch is likely to repeat most of its current rows. `bytes` is the batch's memory. */
export function fingerprintsFor(
  { kind, config, time }: Setting,
  state: State | undefined,
  bytes: number,
  taskBytes: number,
): Fingerprinted | undefined {
  if (!state || (kind !== 'snapshot' && kind !== 'extract') || config.keepUnchanged) return undefined
  const seed = state.files.find((file) => file.seed)?.seed
  const files = state.files.filter((file) => file.seed === seed)
  const isOldest = state.snapshots.length > 0 && BigInt(time) < BigInt(state.snapshots[0].time)
  const isLarge =
    bytes >
    Math.max(
      taskBytes,
      files.reduce((sum, { memory }) => sum + memory, 0),
    ) /
      4
  return seed && isLarge && !isOldest ? { seed, files, deletes: deletesFor(state.deletes, files) } : undefined
}

/** Those of the plan's fingerprints that fit in their memory, unless they are too few to repay hashing every row. */
async function loadStored({ table }: Workspace, plan: Plan): Promise<FingerprintSet | undefined> {
  const { fingerprints, setting, job } = plan
  if (!fingerprints) return undefined
  const files = filesWithin(fingerprints, job.fingerprintBytes ?? job.taskBytes / 2)
  if (files.length < LEAST_LOADED * fingerprints.files.length) return undefined
  const layout = layoutOf(setting.config, setting.fields)
  return onVersion(table, setting.baseVersion, () => loadFingerprints(table, layout, { ...fingerprints, files }))
}

/** If the work fails, some of it may still be searching the set, which is then left to the garbage collector. */
export async function withStored<T>(
  workspace: Workspace,
  plan: Plan,
  work: (stored: FingerprintSet | undefined) => Promise<T>,
): Promise<T> {
  const stored = await loadStored(workspace, plan)
  const result = await work(stored)
  if (stored) discardSet(stored)
  return result
}

/** Returns a function that gives 1 for each row that it has found to be stored as it is. */
export function finderOf(set: FingerprintSet, layout: Layout, seed: string): (data: Column[]) => Uint8Array {
  let [pause, untried] = [0, 0]
  return (data) => {
    const flags = allocate(data[0].length).fill(0)
    let start = untried
    while (start < flags.length) {
      const rows = sliceRows(data, start, Math.min(start + LOOK_UP_ROWS, flags.length))
      const found = findIn(set, fingerprintsOf(layout.data, rows, seed))
      flags.set(found, start)
      const isWorthIt = countBytes(found, 1) >= LEAST_FOUND * found.length
      pause = isWorthIt ? 0 : Math.min(2 * pause + found.length, MOST_UNTRIED)
      start += found.length + pause
    }
    untried = start - flags.length
    return flags
  }
}
