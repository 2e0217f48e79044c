import type { FingerprintSet } from '../../columns/fingerprint-set.js'
import { RefusalError } from '../../errors.js'
import { readRows } from '../../sources/read.js'
import { readErased } from '../../table/erased.js'
import { layoutOf } from '../../table/layout.js'
import type { PieceResult, Plan, SplitResult } from '../documents.js'
import { membersOfPieces, timeOf } from '../sharing.js'
import { onVersion, type Workspace } from '../staging.js'
import { erasedKeyFilter } from './erased.js'
import { spillerOf } from './spiller.js'
import { surveyor } from './survey.js'

/** `exactStart` is where the split's first row really begins, once a guess has proved wrong. */
export async function readSplit(
  workspace: Workspace,
  plan: Plan,
  index: number,
  stored: FingerprintSet | undefined,
  exactStart?: number,
): Promise<SplitResult> {
  const { start, end } = plan.splits[index]
  const layout = layoutOf(plan.setting.config, plan.setting.fields)
  const spiller = spillerOf(workspace, plan, layout, stored)
  const members = plan.job.members && membersOfPieces(plan)
  const erased = await onVersion(workspace.table, plan.setting.baseVersion, () =>
    readErased(workspace.table, plan.erased),
  )
  const pieces: PieceResult[] = []
  for (let piece = start; piece < end; piece++) {
    const corrected = piece === start && exactStart !== undefined ? { start: exactStart, exact: true } : {}
    const bounds = { ...plan.pieces[piece], ...corrected }
    try {
      const { taskBytes } = plan.job
      const { files: _, ...own } = (members && plan.job.members?.[members[piece]]) ?? plan.job.batch
      const batch = { ...plan.job.batch, ...own }
      const setting = { ...plan.setting, time: timeOf(batch) }
      const survey = surveyor({ ...plan, setting }, layout)
      const filter = erasedKeyFilter(erased, layout)
      const toRead = { batch, index: piece, bounds, layout: plan.layouts[bounds.file], taskBytes }
      const read = await readRows(workspace.open, setting, toRead, async (all) => {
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
