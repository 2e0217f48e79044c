/** What can be judged of a batch's rows only once every split has been read. */
import { type Problem, RefusalError } from '../../errors.js'
import { addProblems, listProblems, noProblems, PROBLEMS_SHOWN, type Problems } from '../../problems.js'
import { adviseOnRows } from '../../sources/advice.js'
import { findColumn } from '../../sources/binding.js'
import type { Origin } from '../../sources/rows.js'
import type { RejectedRow } from '../../table/rejected.js'
import type { State } from '../../table/state.js'
import { joinWarnings, type Warning } from '../../warnings.js'
import type { Objection, PiecePlace, PieceResult, Plan } from '../documents.js'
import type { Job } from '../messages.js'

export function placesOf({ pieces, layouts }: Plan, results: readonly PieceResult[]): PiecePlace[] {
  let before = 0
  return pieces.map(({ file, member }, index) => {
    before =
      index > 0 && pieces[index - 1].file === file && pieces[index - 1].member === member
        ? before + results[index - 1].places
        : 0
    return { file, member, unit: ['csv', 'jsonl'].includes(layouts[file].format) ? 'line' : 'row', before }
  })
}

export function locateOrigin(job: Job, places: readonly PiecePlace[], [piece, place]: Origin) {
  const { file, member, before } = places[piece]
  const { uri } = job.batch.files[file]
  return { file: member === undefined ? uri : `${uri}/${member}`, line: before + place }
}

export function describeOrigin(job: Job, places: readonly PiecePlace[], origin: Origin): string {
  const { file, line } = locateOrigin(job, places, origin)
  return `${file} ${places[origin[0]].unit} ${line}`
}

export function checkRows(
  plan: Plan,
  state: State,
  results: readonly PieceResult[],
  places: readonly PiecePlace[],
): void {
  const { job, setting } = plan
  const found = noProblems<Problem & { where: string }>()
  results.forEach((result, piece) => {
    addProblems(found, result.problems, ({ place, message, column }) => ({
      message,
      column,
      ...locateOrigin(job, places, [piece, place]),
      where: describeOrigin(job, places, [piece, place]),
    }))
  })
  if (found.total === 0) return
  const list = listProblems({
    first: found.first.map(({ where, message }) => `${where}: ${message}`),
    total: found.total,
  })
  const isStored = (name: string) => (findColumn(setting.fields, name)?.id ?? 0) in state.columnsSince
  const advice = adviseOnRows(
    setting,
    results.flatMap(({ problems }) => problems.first),
    isStored,
  )
  throw new RefusalError(
    [`The source has ${found.total} ${found.total === 1 ? 'problem' : 'problems'}:`, list, ...advice].join('\n'),
    { code: 'bad-rows', problems: found.first.map(({ where: _, ...problem }) => problem) },
  )
}

export function rejectedRows(
  { job }: Plan,
  results: readonly PieceResult[],
  places: readonly PiecePlace[],
): Problems<RejectedRow> {
  return {
    first: results.flatMap(({ badRows }, piece) =>
      (badRows?.first ?? []).map(({ place, ...row }) => ({ ...locateOrigin(job, places, [piece, place]), ...row })),
    ),
    total: results.reduce((sum, { badRows }) => sum + (badRows?.total ?? 0), 0),
  }
}

export function tooManyBadRows({ first, total }: Problems<RejectedRow>, maxBadRows = 0): Objection | undefined {
  if (total <= maxBadRows) return undefined
  const problems = first.slice(0, PROBLEMS_SHOWN).map(({ file, line, reason }) => ({ file, line, message: reason }))
  const list = listProblems({
    first: problems.map(({ file, line, message }) => `${file} line ${line}: ${message}`),
    total,
  })
  const message = `The source has ${total} bad rows, more than maxBadRows (${maxBadRows}):\n${list}\nCorrect them, or set maxBadRows to ${total}.`
  return { code: 'too-many-bad-rows', message, problems }
}

export function rowWarnings({ job }: Plan, results: readonly PieceResult[], places: readonly PiecePlace[]): Warning[] {
  return joinWarnings(
    results.flatMap(({ warnings = [] }, piece) =>
      warnings.map(({ code, count, place, message }) => ({
        code,
        message: `${describeOrigin(job, places, [piece, place])}: ${message}`,
        count,
      })),
    ),
  )
}

/** A snapshot that has scopes speaks only of those, so an empty one deletes nothing unasked. */
export function objectToEmptiness({ job, setting }: Plan, results: readonly PieceResult[]): Objection | undefined {
  if (setting.kind !== 'snapshot' || setting.scope || job.options.allowDeletes) return undefined
  if (results.some(({ rows, erased, badRows }) => rows + erased > 0 || badRows?.first.some(({ key }) => key)))
    return undefined
  const cause = results.some(({ skipped }) => skipped > 0) ? 'has no rows that "only" lets through' : 'is empty'
  const message =
    `The snapshot ${job.batch.files[0].uri} ${cause}, so it would delete every key. ` +
    'To pass over it, add --keep-going. If the deletes are meant, merge it alone with --allow-deletes.'
  return { code: 'empty-snapshot', message }
}
