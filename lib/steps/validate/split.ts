import { type Column, nullColumn, sizeOf } from '../../columns/column.js'
import { concatRows } from '../../columns/gather.js'
import { RefusalError } from '../../errors.js'
import type { Conformed } from '../../sources/conform.js'
import { readRows } from '../../sources/read.js'
import { extrasOf } from '../../sources/rows.js'
import { readErased } from '../../table/erased.js'
import { type Layout, layoutOf } from '../../table/layout.js'
import type { PieceResult, Plan, Spill, SplitResult } from '../documents.js'
import { writeSpill } from '../spill.js'
import { onVersion, type Workspace } from '../staging.js'
import { erasedKeyFilter } from './erased.js'
import { surveyor } from './survey.js'

/** `exactStart` is where the split's first row really begins, once a guess has proved wrong. */
export async function readSplit(
  workspace: Workspace,
  plan: Plan,
  index: number,
  exactStart?: number,
): Promise<SplitResult> {
  const { start, end } = plan.splits[index]
  const layout = layoutOf(plan.setting.config, plan.setting.fields)
  const spiller = spillerOf(workspace, plan, layout)
  const erased = await onVersion(workspace.table, plan.setting.baseVersion, () =>
    readErased(workspace.table, plan.erased),
  )
  const pieces: PieceResult[] = []
  for (let piece = start; piece < end; piece++) {
    const corrected = piece === start && exactStart !== undefined ? { start: exactStart, exact: true } : {}
    const bounds = { ...plan.pieces[piece], ...corrected }
    try {
      const { batch, taskBytes } = plan.job
      const survey = surveyor(plan, layout)
      const filter = erasedKeyFilter(erased, layout)
      const toRead = { batch, index: piece, bounds, layout: plan.layouts[bounds.file], taskBytes }
      const read = await readRows(workspace.open, plan.setting, toRead, async (all) => {
        const rows = filter.sift(all)
        if (rows.rows === 0) return
        survey.add(rows)
        return spiller.add(rows)
      })
      pieces.push({ ...filter.corrected(read), ...survey.result() })
    } catch (error) {
      if (bounds.exact || !(error instanceof RefusalError)) throw error
      return { pieces: [], spills: [], io: workspace.io }
    }
  }
  await spiller.flush()
  return { pieces, spills: spiller.spills, io: workspace.io }
}

function spillerOf({ staging }: Workspace, { setting, job, blocksPerSpill }: Plan, layout: Layout) {
  const extras = extrasOf(setting)
  const types = [...layout.data, ...extras].map(({ type }) => type)
  const spills: Spill[] = []
  const waiting: Column[][] = []
  let bytes = 0
  const flush = async () => {
    if (waiting.length === 0) return
    bytes = 0
    spills.push(await writeSpill(staging, concatRows(types, waiting.splice(0)), layout.roles.key, blocksPerSpill))
  }
  const add = async (rows: Conformed) => {
    const columns = [...rows.data, ...extras.map(({ name, type }) => rows.extras[name] ?? nullColumn(type, rows.rows))]
    waiting.push(columns)
    bytes += sizeOf(columns)
    if (bytes >= job.taskBytes / 3) await flush()
  }
  return { spills, add, flush }
}
