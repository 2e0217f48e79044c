/** Refuses an `alter` that the stored values do not allow, and says which call they would. */
import { alterCommand } from '../../config/alter-command.js'
import { RefusalError } from '../../errors.js'
import { addProblems, listProblems, noProblems, type Problems } from '../../problems.js'
import { lookUp } from '../../sources/binding.js'
import type { Alter, MendPlan, Obstacle } from './messages.js'

const FORMATS = 'epoch-days, epoch-seconds, epoch-millis, epoch-micros, or a pattern such as dd/MM/yyyy'

export function refuseAlteration({ mending }: MendPlan, found: readonly { problems: Problems<Obstacle> }[]): void {
  const problems = noProblems<Obstacle>()
  for (const one of found) addProblems(problems, one.problems, (problem) => problem)
  if (problems.total === 0 || mending.kind !== 'alter') return
  const { first, total } = problems
  const list = listProblems({ first: first.map(({ message }) => message), total })
  throw new RefusalError(['The stored values do not allow this:', list, ...waysOut(mending, first)].join('\n'), {
    code: 'inexact-alteration',
    problems: first.map(({ key, column, message }) => ({ key, column, message })),
  })
}

function waysOut(alter: Alter, obstacles: readonly Obstacle[]): string[] {
  const formats = new Map<string, string>()
  const nulls = new Map<string, string[]>()
  for (const { column = '', needsFormat, nullValue } of obstacles) {
    if (needsFormat) formats.set(column, 'FORMAT')
    if (nullValue === undefined) continue
    const known = nulls.get(column) ?? lookUp(alter.nullValuesIn, column) ?? []
    nulls.set(column, [...new Set([...known, nullValue])])
  }
  const withFormats = alterCommand({ ...alter, formats: { ...alter.formats, ...Object.fromEntries(formats) } })
  const withNulls = alterCommand({ ...alter, nullValuesIn: { ...alter.nullValuesIn, ...Object.fromEntries(nulls) } })
  const isOfKey = obstacles.some(({ isOfKey }) => isOfKey)
  return [
    formats.size > 0 && `If they are dates or times, say how they are written (${FORMATS}): ${withFormats}`,
    nulls.size > 0 && `If they mean null, run: ${withNulls}`,
    `${formats.size + nulls.size > 0 ? 'Otherwise choose' : 'Choose'} a type that holds them.`,
    isOfKey && 'A key that came by mistake can be taken out first with "scd2 retract".',
  ].filter((line) => line !== false)
}
