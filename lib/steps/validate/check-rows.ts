/** What can be judged only once every split has been read. */

import { isLeftOut } from '../../config/left-out.js'
import { RefusalError } from '../../errors.js'
import { addProblems, listProblems, noProblems, PROBLEMS_SHOWN, quote } from '../../problems.js'
import { bind, findColumn } from '../../sources/binding.js'
import type { Origin } from '../../sources/rows.js'
import { layoutOf } from '../../table/layout.js'
import type { State } from '../../table/state.js'
import type { PiecePlace, PieceResult, Plan } from '../documents.js'
import type { Job } from '../messages.js'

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

export function checkRows({ job }: Plan, results: readonly PieceResult[], places: readonly PiecePlace[]): void {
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
}

export function objectToEmptiness({ job, setting }: Plan, results: readonly PieceResult[]): string | undefined {
  if (setting.kind !== 'snapshot' || job.options.allowDeletes || results.some(({ rows }) => rows > 0)) return undefined
  const cause = results.some(({ skipped }) => skipped > 0) ? 'has no rows that "only" lets through' : 'is empty'
  return `The snapshot ${job.batch.files[0].uri} ${cause}, so it would delete every key. If that is meant, add --allow-deletes.`
}

/** When each column was first had, and an objection if a file lacks one that an earlier batch had. */
export function trackColumns(
  plan: Plan,
  results: readonly PieceResult[],
  stored: State['columnsSince'],
): { columnsSince: State['columnsSince']; objection: string | undefined } {
  const { job, setting } = plan
  const { config } = setting
  const { data } = layoutOf(config, setting.fields)
  const allowed = config.allowMissingColumns || config.fillNulls || job.options.allowMissingColumns
  // What only a snapshot that is being replaced had, was never had.
  const replaced = setting.kind === 'snapshot' && job.options.replace ? setting.time : undefined
  const since = Object.fromEntries(Object.entries(stored).filter(([, time]) => time !== replaced))
  const missing = new Map<number, string>()
  results.forEach(({ earliest, latest }, piece) => {
    if (earliest === undefined || latest === undefined) return
    const { file } = plan.pieces[piece]
    const binding = bind(config, setting.kind === 'import', job.batch.files[file], plan.layouts[file].fields)
    const time = setting.kind === 'snapshot' ? setting.time : earliest
    const [present, absent] = [true, false].map((has) =>
      data.filter(({ name }) => has === (findColumn(binding.data, name) !== undefined)),
    )
    for (const { id } of present) if (since[id] === undefined || BigInt(time) < BigInt(since[id])) since[id] = time
    const lacking = absent.filter(
      ({ id, name }) => stored[id] !== undefined && BigInt(stored[id]) < BigInt(latest) && !isLeftOut(config, name),
    )
    if (allowed || lacking.length === 0) return
    const fresh = findColumn(binding.data, present.find(({ id }) => stored[id] === undefined)?.name)
    const hint = fresh
      ? ` It has a new one, ${quote(fresh.name)}: if that is the same column, set rename: {${quote(fresh.sourceName)}: ${quote(lacking[0].name)}}.`
      : ''
    missing.set(file, `${binding.file.uri} lacks ${lacking.map(({ name }) => quote(name)).join(', ')}.${hint}`)
  })
  const list = listProblems({ first: [...missing.values()].slice(0, PROBLEMS_SHOWN), total: missing.size })
  const objection = `A column that earlier batches had is missing:\n${list}\nTo read it as null, add --allow-missing-columns or set allowMissingColumns.`
  return { columnsSince: since, objection: missing.size > 0 ? objection : undefined }
}
