/** The keys that a retraction or an erase is about. */

import { cellReader } from '../../columns/cells.js'
import { decodeKey } from '../../columns/decode-key.js'
import { rowsWhere } from '../../columns/gather.js'
import type { KeyText } from '../../columns/keys.js'
import { ALL_KEYS, type KeyRange } from '../../columns/keys.js'
import { UsageError } from '../../errors.js'
import { compareValues } from '../../history/model.js'
import { scanVersions } from '../../query/scan.js'
import { type Condition, conditionsOf, matcherOf, rangesOf } from '../../query/where.js'
import { normalizerOf } from '../../sources/cells.js'
import type { KeyPattern } from '../../table/erased.js'
import { patternMatcher } from '../../table/erased.js'
import { type Layout, layoutOf } from '../../table/layout.js'
import type { Table } from '../../table/open.js'
import type { ScopeSnapshot } from '../../table/scopes.js'
import { textOf } from '../../values/format.js'
import type { Conditions, MendPlan } from './messages.js'

/** Conditions on the key's columns stand for any key that meets them. Others pick the keys that have such a version. */
export async function patternsOf(table: Table, selections: readonly Conditions[]): Promise<KeyPattern[]> {
  const layout = layoutOf(table.config, table.fields)
  const keyFields = layout.roles.key.map((index) => layout.data[index])
  const patterns = new Map<string, KeyPattern>()
  for (const where of selections) {
    const conditions = conditionsOf(layout.data, table.config.timeZone, normalized(where, layout))
    if (conditions.length === 0) throw new UsageError('A selection of keys must name a column.', { code: 'bad-option' })
    const isOfKey = conditions.every(({ field }) => keyFields.includes(field))
    const found = isOfKey ? combinations(conditions, layout) : await keysWith(conditions, table, layout)
    for (const pattern of found) patterns.set(JSON.stringify(pattern), pattern)
  }
  return [...patterns.values()]
}

/** A key is stored as `normalize` left it, or as it came if that was before the setting. */
function normalized(where: Conditions, { config }: Layout): Conditions {
  const entries = Object.entries(where).map(([name, values]) => {
    const given = [values].flat()
    return [name, [...new Set([...given, ...given.map(normalizerOf(config, name) ?? ((text) => text))])]]
  })
  return Object.fromEntries(entries)
}

function combinations(conditions: readonly Condition[], { data, roles }: Layout): KeyPattern[] {
  let patterns: KeyPattern[] = [{ parts: [], texts: [] }]
  roles.key.forEach((index, part) => {
    const cells = conditions.find(({ field }) => field === data[index])?.cells
    if (!cells) return
    patterns = patterns.flatMap(({ parts, texts }) =>
      cells.map((cell) => ({ parts: [...parts, part], texts: [...texts, textOf(data[index].type, cell)] })),
    )
  })
  return patterns
}

async function keysWith(conditions: readonly Condition[], table: Table, layout: Layout): Promise<KeyPattern[]> {
  const positions = layout.roles.key.map((index) => table.fields.indexOf(layout.data[index]))
  const patterns: KeyPattern[] = []
  for (const within of rangesOf(layout, conditions)) {
    for await (const columns of scanVersions(table, { within })) {
      for (const row of rowsWhere(columns[0].length, matcherOf(conditions, table.fields, columns))) {
        const texts = positions.map((position) => textOf(columns[position].type, cellReader(columns[position])(row)))
        patterns.push({ parts: [...positions.keys()], texts })
      }
    }
  }
  return patterns
}

/** The conditions that a pattern stands for. */
export function conditionsFor({ config, data }: Layout, { parts, texts }: KeyPattern): Condition[] {
  // Times are printed in UTC.
  return conditionsOf(data, 'UTC', Object.fromEntries(parts.map((part, index) => [config.key[part], texts[index]])))
}

/** The ranges that hold their keys, ordered by their starts. */
export function rangesOfPatterns(layout: Layout, patterns: readonly KeyPattern[] | undefined): KeyRange[] {
  const ranges = patterns?.flatMap((pattern) => rangesOf(layout, conditionsFor(layout, pattern))) ?? [ALL_KEYS]
  return ranges.sort((a, b) => compareValues(a.from ?? '', b.from ?? ''))
}

/** Returns a test of whether an encoded key, or a whole scope, is among those of some patterns. */
export function keyTest({ data, roles }: Layout, patterns: readonly KeyPattern[]): (key: KeyText) => boolean {
  const matcher = patternMatcher(patterns)
  const types = roles.key.map((index) => data[index].type)
  return (key) => matcher(decodeKey(types, key))(0)
}

/** Returns a test of whether a scope's snapshot goes: it is of that time, and all the scope's keys are meant. */
export function scopeRetracted(layout: Layout, { time, patterns }: MendPlan): (snapshot: ScopeSnapshot) => boolean {
  const isMeant = patterns && keyTest(layout, patterns)
  return (snapshot) => String(snapshot.time) === time && (!isMeant || isMeant(snapshot.scope))
}
