/** What can be judged only once every split has been read. */
import { RefusalError } from '../../errors.js'
import { addProblem, addProblems, listProblems, noProblems, quote } from '../../problems.js'
import { layoutOf } from '../../table/layout.js'
import type { State } from '../../table/state.js'
import type { Origin, PiecePlace, PieceResult, Plan } from '../documents.js'
import type { Job } from '../messages.js'
import { bind, findColumn } from './binding.js'

export function placesOf({ pieces, layouts }: Plan, results: readonly PieceResult[]): PiecePlace[] {
  let before = 0
  return pieces.map(({ file }, index) => {
    before = index > 0 && pieces[index - 1].file === file ? before + results[index - 1].places : 0
    return { file, unit: layouts[file].format === 'parquet' ? 'row' : 'line', before }
  })
}

export function describeOrigin(job: Job, places: readonly PiecePlace[], [piece, place]: Origin): string {
  const { file, unit, before } = places[piece]
  return `${job.batch.files[file].uri} ${unit} ${before + place}`
}

export function checkRows(
  { job, setting }: Plan,
  results: readonly PieceResult[],
  places: readonly PiecePlace[],
): void {
  const problems = noProblems<string>()
  results.forEach((result, piece) => {
    addProblems(
      problems,
      result.problems,
      ({ place, message }) => `${describeOrigin(job, places, [piece, place])}: ${message}`,
    )
  })
  if (problems.total > 0) {
    throw new RefusalError(
      `The source has ${problems.total} ${problems.total === 1 ? 'problem' : 'problems'}:\n${listProblems(problems)}`,
    )
  }
  if (setting.kind === 'snapshot' && !job.options.allowDeletes && results.every(({ rows }) => rows === 0)) {
    const cause = results.some(({ skipped }) => skipped > 0) ? 'has no rows that "only" lets through' : 'is empty'
    throw new RefusalError(
      `The snapshot ${job.batch.files[0].uri} ${cause}, so it would delete every key. If that is meant, add --allow-deletes.`,
    )
  }
}

/** Refuses a file that lacks a column which an earlier batch had, and returns when each column was first had. */
export function trackColumns(
  plan: Plan,
  results: readonly PieceResult[],
  stored: State['columnsSince'],
): State['columnsSince'] {
  const { job, setting } = plan
  const { config } = setting
  const { data } = layoutOf(config, setting.fields)
  const allowed = config.allowMissingColumns || config.fillNulls || job.options.allowMissingColumns
  const since = { ...stored }
  const missing = new Map<number, string>()
  results.forEach(({ earliest, latest }, piece) => {
    if (earliest === undefined || latest === undefined) return
    const { file } = plan.pieces[piece]
    const binding = bind(config, setting.kind === 'import', job.batch.files[file], plan.layouts[file].fields)
    const time = setting.kind === 'snapshot' ? setting.time : earliest
    const lacking = data.filter(({ id, name }) => {
      if (!findColumn(binding.data, name)) return stored[id] !== undefined && BigInt(stored[id]) < BigInt(latest)
      if (since[id] === undefined || BigInt(time) < BigInt(since[id])) since[id] = time
      return false
    })
    if (allowed || lacking.length === 0) return
    const fresh = binding.data.find(({ name }) => stored[findColumn(data, name)?.id ?? 0] === undefined)
    const hint = fresh
      ? ` It has a new one, ${quote(fresh.name)}: if that is the same column, set rename: {${quote(fresh.sourceName)}: ${quote(lacking[0].name)}}.`
      : ''
    missing.set(file, `${binding.file.uri} lacks ${lacking.map(({ name }) => quote(name)).join(', ')}.${hint}`)
  })
  if (missing.size === 0) return since
  const problems = noProblems<string>()
  for (const line of missing.values()) addProblem(problems, () => line)
  throw new RefusalError(
    `A column that earlier batches had is missing:\n${listProblems(problems)}\nTo read it as null, add --allow-missing-columns or set allowMissingColumns.`,
  )
}
