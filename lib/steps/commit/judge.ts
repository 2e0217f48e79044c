/** The refusals that need every range's result. */

import { FREE_DELETES } from '../../history/model.js'
import { addProblems, listProblems, noProblems, quote } from '../../problems.js'
import type { Origin } from '../../sources/rows.js'
import type { Storage } from '../../storage/storage.js'
import { layoutOf } from '../../table/layout.js'
import { findSharedId } from '../../table/unique-ids.js'
import type { KeyProblem, Objection, RangeResult, Sealed } from '../documents.js'
import { describeOrigin, locateOrigin, tooManyBadRows } from '../validate/check-rows.js'
import { rejectedIn } from './next-state.js'

/** Why the batch is refused, if it is. The answer is the same each time, so no retry can commit a refused run. */
export async function judge(
  table: Storage,
  sealed: Sealed,
  results: readonly RangeResult[],
): Promise<Objection | undefined> {
  const isRepeat = results.every(({ changed, problems }) => !changed && problems.total === 0)
  if (sealed.objection && !isRepeat) return sealed.objection
  const objection =
    sealed.refusal ??
    keyProblems(sealed, results) ??
    tooManyBadRows(badRows(sealed, results), sealed.setting.config.maxBadRows) ??
    tooManyDeletes(sealed, results) ??
    (await sharedIds(table, sealed, results))
  const producer = sealed.warnings.find(({ code }) => code === 'unconfigured-producer')
  return objection && producer ? { ...objection, message: `${objection.message}\n${producer.message}` } : objection
}

function badRows(sealed: Sealed, results: readonly RangeResult[]) {
  const total = results.reduce((sum, { tied }) => sum + tied.total, sealed.rejected.length)
  return { first: rejectedIn(sealed, results), total }
}

/** Such as `a.csv line 2 and a.csv line 7`. */
export function describeOrigins({ job, places }: Sealed, origins: readonly Origin[]): string {
  return origins.map((origin) => describeOrigin(job, places, origin)).join(' and ') || job.batch.files[0].uri
}

const CODES = { tie: 'duplicate-keys', contradiction: 'contradiction', history: 'bad-history' }

function keyProblems(sealed: Sealed, results: readonly RangeResult[]): Objection | undefined {
  const { job, places } = sealed
  const found = noProblems<KeyProblem>()
  for (const result of results) addProblems(found, result.problems, (problem) => problem)
  if (found.total === 0) return undefined
  const first = found.first.map(({ origins, message }) => `${describeOrigins(sealed, origins)}: ${message}`)
  const kinds = [...new Set(found.first.map(({ kind }) => kind))]
  const texts = kinds.map((kind) => explain(kind, sealed))
  const list = listProblems({ first, total: found.total })
  return {
    code: CODES[kinds[0]],
    message: [`${texts.map(({ what }) => what).join('. ')}:`, list, ...texts.map(({ wayOut }) => wayOut)].join('\n'),
    problems: found.first.map(({ message, key, column, origins }) => ({
      message,
      key,
      column,
      ...(origins.length > 0 ? locateOrigin(job, places, origins[0]) : { file: job.batch.files[0].uri }),
    })),
  }
}

function tooManyDeletes({ job, setting }: Sealed, results: readonly RangeResult[]): Objection | undefined {
  if (setting.kind !== 'snapshot' || job.options.allowDeletes) return undefined
  const sum = (count: (result: RangeResult) => number) => results.reduce((total, result) => total + count(result), 0)
  const [deletes, existed] = [sum(({ actions }) => actions.DELETE), sum((result) => result.existed)]
  const { maxDeleteRatio, key } = setting.config
  if (deletes <= FREE_DELETES || deletes / existed <= maxDeleteRatio) return undefined
  const inserts = sum(({ actions }) => actions.INSERT)
  const cause =
    inserts < deletes / 2
      ? 'The export may be cut short.'
      : `It adds ${inserts} too, so the keys may be spelled in a new way. If only their letter case changed, merge all the files ` +
        `into a new table with normalize: {${key.map((name) => `${quote(name)}: lower`).join(', ')}}.`
  const message =
    `The snapshot ${job.batch.files[0].uri} would delete ${deletes} of the ${existed} keys that existed at ${job.batch.at}, ` +
    `more than maxDeleteRatio (${maxDeleteRatio}). ${cause} If the deletes are meant, merge it alone with --allow-deletes.`
  return { code: 'too-many-deletes', message }
}

async function sharedIds(
  table: Storage,
  { job, setting }: Sealed,
  results: readonly RangeResult[],
): Promise<Objection | undefined> {
  if (setting.kind !== 'import') return undefined
  const files = results.flatMap((result) => result.files)
  const id = await findSharedId(table, layoutOf(setting.config, setting.fields), { files, deletes: [] })
  if (id === undefined) return undefined
  const message = `${job.batch.files[0].uri}: column "${setting.config.idColumn}" gives several versions the id ${id}. Make the ids unique, or "rename" the column.`
  return { code: 'shared-ids', message }
}

function explain(kind: KeyProblem['kind'], { job, setting }: Sealed): { what: string; wayOut: string } {
  const isSnapshot = setting.kind !== 'changes'
  if (kind === 'history')
    return { what: 'The history cannot be imported', wayOut: 'Correct these rows, and import it again.' }
  if (kind === 'tie') {
    const orOrder = isSnapshot ? 'add a column to the key' : 'give the rows different times in a timeColumn'
    return {
      what: 'The source has duplicate keys',
      wayOut:
        `Remove the wrong rows, ${orOrder}, or let the first or the last stand with "duplicates". ` +
        'A sequenceColumn orders them too, but is then no column of the table. maxBadRows sets them aside.',
    }
  }
  if (!isSnapshot) {
    return {
      what: 'The table has other changes for the same key, time and sequence',
      wayOut:
        'If these correct them, add --replace. Otherwise give them their own time or sequence, or set "duplicates". If the column is only noise, list it in "ignore".',
    }
  }
  return {
    what: `The table has a different ${setting.kind} for ${job.batch.at}`,
    wayOut:
      'If this is a correction, add --replace. If it is one part of a larger export, merge all the parts in one call, with --replace. ' +
      'If it is of another time, give that with --at.',
  }
}
