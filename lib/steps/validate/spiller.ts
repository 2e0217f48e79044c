/** Collects a split's rows into spills. A row that the table holds as it is goes by its key alone. */
import { type Column, nullColumn, sizeOf, sliceRows } from '../../columns/column.js'
import type { FingerprintSet } from '../../columns/fingerprint-set.js'
import { partRows, takeRows } from '../../columns/gather.js'
import type { Conformed } from '../../sources/conform.js'
import { extrasOf } from '../../sources/rows.js'
import type { Layout } from '../../table/layout.js'
import type { Plan, Spill } from '../documents.js'
import { shapeOf, weightOf, writeSpill } from '../spill.js'
import type { Workspace } from '../staging.js'
import { finderOf } from './stored.js'

/** In tasks' sizes. A larger chunk makes several spills. */
const LARGEST_SPILL = 1.25

/** What a column of a block should hold at least. */
const LEAST_COLUMN_BYTES = 2048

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
