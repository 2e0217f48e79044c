/** Reads one split: decodes its pieces, checks their values, and spills their rows in key order. */
import { columnOf } from '../../columns/cells.js'
import { type Column, nullColumn, sizeOf } from '../../columns/column.js'
import { concatRows, take } from '../../columns/gather.js'
import { STRING } from '../../columns/types.js'
import { RefusalError } from '../../errors.js'
import { readPiece } from '../../formats/index.js'
import type { Chunk, RowProblem } from '../../formats/source.js'
import { usableRowTime } from '../../history/horizon.js'
import { addProblems, noProblems, PROBLEMS_SHOWN } from '../../problems.js'
import { integerReader } from '../../table/histories.js'
import { type Layout, layoutOf } from '../../table/layout.js'
import type { PieceResult, Plan, Spill, SplitResult } from '../documents.js'
import { extrasOf, writeSpill } from '../spill.js'
import type { Workspace } from '../staging.js'
import { bind, folderColumns, sourceOptions } from './binding.js'
import { type Conformed, conform } from './conform.js'
import { pinnedFile } from './plan.js'
import type { PieceContext } from './work.js'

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
  const pieces: PieceResult[] = []
  for (let piece = start; piece < end; piece++) {
    const corrected = piece === start && exactStart !== undefined ? { start: exactStart, exact: true } : {}
    const bounds = { ...plan.pieces[piece], ...corrected }
    try {
      pieces.push(await readOnePiece(workspace, plan, layout, piece, bounds, spiller.add))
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

async function readOnePiece(
  workspace: Workspace,
  plan: Plan,
  layout: Layout,
  piece: number,
  bounds: Plan['pieces'][number],
  onRows: (rows: Conformed) => Promise<void>,
): Promise<PieceResult> {
  const { setting, job } = plan
  const { config } = setting
  const file = job.batch.files[bounds.file]
  const source = { ...plan.layouts[bounds.file], pieces: [] }
  const importing = setting.kind === 'import'
  const context: PieceContext = {
    setting,
    layout,
    binding: bind(config, importing, file, source.fields),
    piece,
    text: {
      dateFormat: config.dateFormat,
      timestampFormat: config.timestampFormat,
      timeZone: config.timeZone,
      decimalMark: source.decimalMark,
    },
    timeIsStated: job.batch.timeSource !== 'modified',
  }
  const constants = folderColumns(file, source.fields).map(([, value]) => columnOf(STRING, [value]))
  const found = noProblems<RowProblem>()
  const times = timeSpan(plan)
  const tally: Pick<PieceResult, 'rows' | 'skipped' | 'firstPlace'> = { rows: 0, skipped: 0, firstPlace: undefined }
  const onChunk = async ({ columns, places }: Chunk) => {
    const rows = conform(context, {
      columns: [...columns, ...constants.map((one) => take(one, new Int32Array(places.length)))],
      places,
    })
    addProblems(found, rows.problems, (problem) => problem)
    tally.rows += rows.rows
    tally.skipped += places.length - rows.rows
    tally.firstPlace ??= places.at(0)
    if (found.total > 0 || rows.rows === 0) return
    times.add(rows)
    await onRows(rows)
  }
  const outcome = await readPiece(
    pinnedFile(workspace.open, file),
    source,
    bounds,
    sourceOptions(config, importing, job.taskBytes),
    onChunk,
  )
  const first = [...outcome.problems.first, ...found.first].sort((a, b) => a.place - b.place).slice(0, PROBLEMS_SHOWN)
  return { ...outcome, ...tally, ...times.result(), problems: { first, total: outcome.problems.total + found.total } }
}

/** Finds a piece's `earliest` and `latest`. */
function timeSpan({ setting, previousSnapshot }: Plan) {
  const batchTime = BigInt(setting.time)
  const previous = previousSnapshot === undefined ? undefined : BigInt(previousSnapshot)
  const isSnapshot = setting.kind === 'snapshot'
  let earliest: bigint | undefined
  let latest: bigint | undefined
  const add = ({ rows, extras }: Conformed) => {
    const timeOf = extras.time ? integerReader(extras.time) : () => undefined
    const deleted = setting.kind === 'import' ? undefined : extras.deleted?.data
    for (let row = 0; row < (extras.time || deleted ? rows : 1); row++) {
      const time = (isSnapshot ? usableRowTime(timeOf(row), batchTime, previous) : timeOf(row)) ?? batchTime
      const observed = isSnapshot ? batchTime : time
      if (earliest === undefined || time < earliest) earliest = time
      if (!deleted?.[row] && (latest === undefined || observed > latest)) latest = observed
    }
  }
  return { add, result: () => ({ earliest: earliest?.toString(), latest: latest?.toString() }) }
}
