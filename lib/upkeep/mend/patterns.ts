/** The keys that a retraction or an erase is about. */

import { cellReader } from '../../columns/cells.js'
import { rowsWhere } from '../../columns/gather.js'
import { ALL_KEYS, type KeyRange } from '../../columns/keys.js'
import { UsageError } from '../../errors.js'
import { compareValues } from '../../history/model.js'
import { scanVersions } from '../../query/scan.js'
import { type Condition, conditionsOf, matcherOf, rangesOf } from '../../query/where.js'
import { normalizerOf } from '../../sources/cells.js'
import type { KeyPattern } from '../../table/erased.js'
import { type Layout, layoutOf } from '../../table/layout.js'
import type { Table } from '../../table/open.js'
import { textOf } from '../../values/format.js'
import type { Conditions } from './messages.js'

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

/** A key is stored as `normalize` left it, and asked for as the source has it. */
function normalized(where: Conditions, { config }: Layout): Conditions {
  const entries = Object.entries(where).map(([name, values]) => [
    name,
    [values].flat().map(normalizerOf(config, name) ?? ((text) => text)),
  ])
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
