import type { Field } from '../../columns/types.js'
import { jsonOf, textOf } from '../../values/format.js'
import { needsOf, Way } from './cells.js'
import type { LineFormat } from './lines.js'

const DATED = ['date', 'timestamp', 'timestamptz']

export function jsonLines(fields: Field[], dateFormat: string | undefined): LineFormat {
  // JSON escapes controls, the quote and the backslash.
  const needs = needsOf((byte) => (byte < 0x20 || byte === 0x22 || byte === 0x5c ? Way.other : Way.bare))
  return {
    header: () => '',
    joints: [...fields.map(({ name }, index) => `${index === 0 ? '{' : ','}${JSON.stringify(name)}:`), '}\n'],
    null: 'null',
    styleFor: (type) => ({
      needs,
      way: Way.quoted,
      ownTimes: dateFormat !== undefined,
      textFor: (cell) =>
        DATED.includes(type.kind) ? JSON.stringify(textOf(type, cell, { dateFormat })) : jsonOf(type, cell),
    }),
    guarded: 0,
  }
}
