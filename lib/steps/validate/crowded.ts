/** All the rows of a key meet in one task, so a key with millions of them is refused before it takes the memory. */

import type { Column } from '../../columns/column.js'
import { decodeKey } from '../../columns/decode-key.js'
import type { KeyText } from '../../columns/keys.js'
import { RefusalError } from '../../errors.js'
import { grouped } from '../../problems.js'
import { describeKey } from '../../table/describe.js'
import { layoutOf } from '../../table/layout.js'
import type { Setting, Spill } from '../documents.js'

/** In a snapshot all but one are duplicates, while a history may really be long. */
const maxRowsOfKey = (kind: Setting['kind']) => (kind === 'changes' || kind === 'import' ? 4_000_000 : 2_000_000)

/** It counts only the blocks that hold nothing but one key, so it may let a few more through. */
export function checkNoKeyCrowded({ kind, config, fields }: Setting, spills: readonly Spill[]): void {
  const counts = new Map<KeyText, number>()
  for (const { firstKeys, high, rows } of spills) {
    firstKeys.forEach((key, block) => {
      if (key === (firstKeys[block + 1] ?? high)) counts.set(key, (counts.get(key) ?? 0) + rows / firstKeys.length)
    })
  }
  const [crowded] = [...counts].find(([, rows]) => Math.round(rows) > maxRowsOfKey(kind)) ?? []
  if (crowded === undefined) return
  const layout = layoutOf(config, fields)
  const { key } = layout.roles
  const columns: Column[] = []
  decodeKey(
    key.map((index) => layout.data[index].type),
    crowded,
  ).forEach((column, part) => {
    columns[key[part]] = column
  })
  throw new RefusalError(
    `The key ${describeKey(layout, columns, 0)} has over ${grouped(maxRowsOfKey(kind))} rows in this batch, which is the limit. ` +
      'Check that "key" names the columns that tell rows apart. If they are all changes of one key, merge them as several batches.',
    { code: 'too-many-rows-of-key' },
  )
}
