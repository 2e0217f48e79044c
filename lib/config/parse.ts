import type * as z from 'zod'
import { suggestName } from '../columns/names.js'
import { UsageError } from '../errors.js'
import { mistakesIn } from './mistakes.js'
import { type Config, configSchema, SECTIONS } from './schema.js'

/** Checks a configuration and reports all its mistakes at once. */
export function parseConfig(written: unknown): Config {
  const input = withoutEmptyFields(written)
  const parsed = configSchema.safeParse(input)
  const issues = parsed.error?.issues ?? []
  // The rules between fields are still checked, on the fields that are well formed.
  const {
    $schema: _,
    // It speaks to a deployment, and is not stored with the table.
    pipeline: _pipeline,
    mode,
    deletedColumn,
    ...fields
  } = parsed.data ?? configSchema.parse(wellFormedPart(input, issues))
  const config: Config = {
    ...fields,
    mode: mode ?? (fields.operationColumn || fields.envelope ? 'changes' : 'snapshot'),
    deletedColumn: deletedColumn ?? (fields.deletes === 'close' ? null : 'is_deleted'),
  }
  const mistakes = [...issues.flatMap(describeIssue), ...mistakesIn(config)]
  if (mistakes.length > 0)
    throw new UsageError(`The configuration is wrong:\n  ${mistakes.join('\n  ')}`, {
      code: 'bad-configuration',
      problems: mistakes.map((message) => ({ message })),
    })
  return config
}

/** A field with nothing after it is as if left out, except where null means "none". */
function withoutEmptyFields(input: unknown): unknown {
  if (typeof input !== 'object' || input === null || Array.isArray(input)) return input
  const isEmpty = (field: string, value: unknown) =>
    value === null && field in configSchema.shape && field !== 'currentColumn'
  return Object.fromEntries(Object.entries(input).filter(([field, value]) => !isEmpty(field, value)))
}

function describeIssue(issue: z.core.$ZodIssue): string[] {
  const path = issue.path.join('.')
  if (issue.code !== 'unrecognized_keys') return [`${path || 'the top level'}: ${issue.message}`]
  const known = Object.keys(SECTIONS[path]?.shape ?? {})
  return issue.keys.map((key) => `${path ? `${path}.` : ''}${key}: no such field.${suggestName(key, known)}`)
}

function wellFormedPart(input: unknown, issues: z.core.$ZodIssue[]): object {
  const without = (section: unknown, depth: number, within: z.core.$ZodIssue[]): object => {
    if (typeof section !== 'object' || section === null || Array.isArray(section)) return {}
    const unknown = within.flatMap((issue) =>
      issue.code === 'unrecognized_keys' && issue.path.length === depth ? issue.keys : [],
    )
    const kept = Object.entries(section).flatMap(([field, value]) => {
      const inside = within.filter((issue) => issue.path[depth] === field)
      if (unknown.includes(field)) return []
      if (inside.length === 0) return [[field, value]]
      return depth === 0 && Object.hasOwn(SECTIONS, field) ? [[field, without(value, 1, inside)]] : []
    })
    return Object.fromEntries(kept)
  }
  return { key: ['(key)'], ...without(input, 0, issues) }
}
