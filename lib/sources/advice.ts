/** The ways out of a refusal for bad rows. */

import type { DataType } from '../columns/types.js'
import { alterCommand } from '../config/alter-command.js'
import { scaleOf } from '../values/widen.js'
import { type CellProblem, type Reading, setsRowsAside } from './rows.js'

/** The least change of type after which these cells, which did not fit, would. */
export function roomierType(type: DataType, texts: (string | null)[]): string {
  const allAre = (spelling: RegExp) => texts.every((text) => spelling.test(text?.trim() ?? ''))
  if (type.kind === 'date' && allAre(/^\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d{1,6})?$/)) return 'timestamp'
  if (type.kind === 'int' && allAre(/^[-+]?\d{1,18}$/)) return 'long'
  const isExact = type.kind === 'int' || type.kind === 'long' || type.kind === 'decimal'
  if (!isExact || !allAre(/^[-+]?\d{1,26}(\.\d{1,12})?$/)) return 'string'
  const scale = texts.reduce((most, text) => Math.max(most, text?.trim().split('.')[1]?.length ?? 0), scaleOf(type))
  return `decimal(38,${scale})`
}

/** Lines to end a refusal with. `isStored` says whether the table has a column already, so that `types` cannot change it. */
export function adviseOnRows(
  { kind, config }: Pick<Reading, 'kind' | 'config'>,
  problems: readonly CellProblem[],
  isStored: (column: string) => boolean,
): string[] {
  const types = new Map<string, string>()
  for (const { column, wouldFit } of problems) {
    if (column !== undefined && wouldFit !== undefined) types.set(column, roomiest(wouldFit, types.get(column)))
  }
  const [stored, fresh] = [true, false].map((is) => [...types].filter(([column]) => isStored(column) === is))
  const entries = fresh.map(([column, type]) => `${JSON.stringify(column)}: "${type}"`).join(', ')
  const canSetAside = kind !== 'import' && !setsRowsAside(config)
  return [
    stored.length > 0 &&
      `If the cells are right, change the stored type with: ${alterCommand({ types: Object.fromEntries(stored) })}`,
    fresh.length > 0 && `If the cells are right, set types: {${entries}}`,
    canSetAside && 'To set bad rows aside and merge the rest, set maxBadRows.',
  ].filter((line) => line !== false)
}

function roomiest(type: string, other = type): string {
  if (type === other) return type
  const scales = [type, other].map((name) => (name === 'long' ? 0 : Number(/^decimal\(38,(\d+)/.exec(name)?.[1])))
  return scales.some(Number.isNaN) ? 'string' : `decimal(38,${Math.max(...scales)})`
}
