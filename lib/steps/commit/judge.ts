/** The refusals that need every range's result. */

import { addProblems, listProblems, noProblems } from '../../problems.js'
import type { Storage } from '../../storage/storage.js'
import { layoutOf } from '../../table/layout.js'
import { findSharedId } from '../../table/unique-ids.js'
import type { KeyProblem, RangeResult, Sealed } from '../documents.js'
import { describeOrigin } from '../validate/check-rows.js'

/** A snapshot may always delete this many keys, however small the table. */
const FREE_DELETES = 10

/** Why the batch is refused, if it is. The answer is the same each time, so no retry can commit a refused run. */
export async function judge(
  table: Storage,
  sealed: Sealed,
  results: readonly RangeResult[],
): Promise<string | undefined> {
  const isRepeat = results.every(({ changed, problems }) => !changed && problems.total === 0)
  if (sealed.objection && !isRepeat) return sealed.objection
  return keyProblems(sealed, results) ?? tooManyDeletes(sealed, results) ?? (await sharedIds(table, sealed, results))
}

function keyProblems(sealed: Sealed, results: readonly RangeResult[]): string | undefined {
  const { job, places } = sealed
  const problems = noProblems<KeyProblem>()
  for (const result of results) addProblems(problems, result.problems, (problem) => problem)
  if (problems.total === 0) return undefined
  const first = problems.first.map(({ key, origins, message }) => {
    const where = origins.map((origin) => describeOrigin(job, places, origin)).join(' and ')
    return `${where || job.batch.files[0].uri}: key ${key} ${message}`
  })
  const texts = [...new Set(problems.first.map(({ kind }) => kind))].map((kind) => explain(kind, sealed))
  const list = listProblems({ first, total: problems.total })
  return [`${texts.map(({ what }) => what).join('. ')}:`, list, ...texts.map(({ wayOut }) => wayOut)].join('\n')
}

function tooManyDeletes({ job, setting }: Sealed, results: readonly RangeResult[]): string | undefined {
  if (setting.kind !== 'snapshot' || job.options.allowDeletes) return undefined
  const deletes = results.reduce((sum, { actions }) => sum + actions.DELETE, 0)
  const existed = results.reduce((sum, result) => sum + result.existed, 0)
  const { maxDeleteRatio } = setting.config
  if (deletes <= FREE_DELETES || deletes / existed <= maxDeleteRatio) return undefined
  return (
    `The snapshot ${job.batch.files[0].uri} would delete ${deletes} of the ${existed} keys that existed at ${job.batch.at}, ` +
    `more than maxDeleteRatio (${maxDeleteRatio}). The export may be cut short. If the deletes are meant, add --allow-deletes.`
  )
}

async function sharedIds(
  table: Storage,
  { job, setting }: Sealed,
  results: readonly RangeResult[],
): Promise<string | undefined> {
  if (setting.kind !== 'import') return undefined
  const files = results.flatMap((result) => result.files)
  const id = await findSharedId(table, layoutOf(setting.config, setting.fields), { files, deletes: [] })
  if (id === undefined) return undefined
  return `${job.batch.files[0].uri}: column "${setting.config.idColumn}" gives several versions the id ${id}. Make the ids unique, or "rename" the column.`
}

function explain(kind: KeyProblem['kind'], { job, setting }: Sealed): { what: string; wayOut: string } {
  const isSnapshot = setting.kind === 'snapshot'
  if (kind === 'history')
    return { what: 'The history cannot be imported', wayOut: 'Correct these rows, and import it again.' }
  if (kind === 'tie') {
    const orOrder = isSnapshot ? 'add a column to the key' : 'give the rows different times in a timeColumn'
    return {
      what: 'The source has duplicate keys',
      wayOut: `Remove the wrong rows, ${orOrder}, or order them with a sequenceColumn.`,
    }
  }
  if (!isSnapshot) {
    return {
      what: 'The table has other changes for the same key, time and sequence',
      wayOut: 'If these correct them, add --replace. Otherwise give them their own time or sequence.',
    }
  }
  return {
    what: `The table has a different snapshot for ${job.batch.at}`,
    wayOut:
      'If this is a correction, add --replace. If it is one part of a larger export, merge all the parts in one call, with --replace. ' +
      'If it is of another time, give that with --at.',
  }
}
