/** Collects a split's rows into spills. A row that the table holds as it is goes by its key alone. */
import { type Column, countBytes, nullColumn, sizeOf, sliceRows } from '../../columns/column.js'
import { discardSet, type FingerprintSet, findIn } from '../../columns/fingerprint-set.js'
import { fingerprintsOf } from '../../columns/fingerprints.js'
import { partRows, takeRows } from '../../columns/gather.js'
import { allocate } from '../../kernels/memory.js'
import type { Conformed } from '../../sources/conform.js'
import { extrasOf } from '../../sources/rows.js'
import { type Fingerprinted, filesWithin, loadFingerprints } from '../../table/fingerprints.js'
import { type Layout, layoutOf } from '../../table/layout.js'
import { deletesFor, type State } from '../../table/state.js'
import type { Plan, Setting, Spill } from '../documents.js'
import { shapeOf, weightOf, writeSpill } from '../spill.js'
import { onVersion, type Workspace } from '../staging.js'

/** This many rows are tried at a time. */
const LOOK_UP_ROWS = 4096

/** While a smaller share is found, ever more rows go untried between look-ups, up to this many. */
const LEAST_FOUND = 0.1
const MOST_UNTRIED = 32 * LOOK_UP_ROWS

/** In tasks' sizes. A larger chunk makes several spills. */
const LARGEST_SPILL = 1.25

/** What a column of a block should hold at least. */
const LEAST_COLUMN_BYTES = 2048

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
function finderOf(set: FingerprintSet, layout: Layout, seed: string): (data: Column[]) => Uint8Array {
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

/** Each column of each block costs a little time, which few rows or many columns do not repay. */
function blocksFor({ blocksPerSpill, likelyRanges, job }: Plan, bytes: number, columns: number): number {
  const wanted = blocksPerSpill * Math.min(1, 0.25 + (12 * bytes) / job.taskBytes)
  return Math.ceil(Math.min(wanted, Math.max(2 * likelyRanges, bytes / columns / LEAST_COLUMN_BYTES)))
}

export function spillerOf({ staging }: Workspace, plan: Plan, layout: Layout, stored: FingerprintSet | undefined) {
  const { setting, job, fingerprints } = plan
  const spills: Spill[] = []
  const [whole, keyed] = [false, true].map((keysOnly) => {
    const shape = shapeOf(layout, setting, keysOnly)
    const waiting: Column[][] = []
    let bytes = 0
    const flush = async () => {
      if (waiting.length === 0) return
      const blocks = blocksFor(plan, bytes, shape.types.length)
      bytes = 0
      spills.push(await writeSpill(staging, shape, waiting.splice(0), blocks))
    }
    const add = async (columns: Column[]) => {
      const rows = columns[0].length
      const weight = weightOf({ keysOnly, rows, memory: sizeOf(columns) })
      const step = Math.ceil(rows / Math.ceil(weight / (LARGEST_SPILL * job.taskBytes)))
      for (let start = 0; start < rows; start += step) {
        const end = Math.min(start + step, rows)
        waiting.push(sliceRows(columns, start, end))
        bytes += (weight * (end - start)) / rows
        if (bytes >= job.taskBytes / 3) await flush()
      }
    }
    return { add, flush }
  })

  const lookUp = stored && fingerprints && finderOf(stored, layout, fingerprints.seed)
  const add = async ({ rows, data, extras: given }: Conformed) => {
    const extras = extrasOf(setting).map(({ name, type }) => given[name] ?? nullColumn(type, rows))
    const [others, found] = lookUp ? partRows(lookUp(data)) : []
    if (!others || !found?.length) return whole.add([...data, ...extras])
    await whole.add(takeRows([...data, ...extras], others))
    await keyed.add(takeRows([...layout.roles.key.map((index) => data[index]), ...extras], found))
  }
  const flush = async () => {
    await whole.flush()
    await keyed.flush()
  }
  return { spills, add, flush }
}
