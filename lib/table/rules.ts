/** The table's records of the rules that its batches came under. */
import type { Column } from '../columns/column.js'
import type { Field } from '../columns/types.js'
import { feedColumns, isLeftOut } from '../config/left-out.js'
import type { Config } from '../config/schema.js'
import { Grid } from '../history/cells.js'
import { compareObservations, type Frame, observationOf, type Sweeps } from '../history/model.js'
import { columnsToRemember, type Rules, type RulesRecord, resolveRules } from '../history/rules.js'
import type { Layout } from './layout.js'
import type { State } from './state.js'

/** What only a batch's files can say. */
export type Shape = Required<Pick<RulesRecord, 'columns' | 'json' | 'floats'>>

/** `data` are the table's data columns. */
export function recordOf(config: Config, data: readonly Field[], { columns, json, floats }: Shape): RulesRecord {
  const unlessEmpty = (names: string[]) => (names.length > 0 ? [...new Set(names)] : undefined)
  return {
    columns,
    track: config.track,
    ignore: unlessEmpty(config.ignore),
    overwrite: unlessEmpty(config.overwrite),
    leftOut: unlessEmpty([...config.drop, ...feedColumns(config)].filter((name) => isLeftOut(config, name))),
    fillNulls: config.fillNulls || undefined,
    fillAbsent: config.fillAbsent || undefined,
    placeholders: Boolean(config.fillValues?.length || config.fillAbsent || config.envelope) || undefined,
    keepUnchanged: config.keepUnchanged || undefined,
    json: unlessEmpty(json),
    floats: unlessEmpty([...floats, ...data.flatMap(({ name, type }) => (type.kind === 'float' ? name : []))]),
  }
}

/** The place of a record among the others. It is added if it is new. */
export function idOfRules(records: RulesRecord[], record: RulesRecord): number {
  const textOf = (one: RulesRecord) => JSON.stringify(one, Object.keys(one).sort())
  const text = textOf(record)
  const known = records.findIndex((other) => textOf(other) === text)
  return known >= 0 ? known : records.push(record) - 1
}

export function resolveAll({ data, roles }: Layout, records: readonly RulesRecord[]): Rules[] {
  return records.map((record, id) => resolveRules(record, id, data, roles.key))
}

/** `columns` are the data columns of the rows at hand. */
export function frameOf({ config, clock }: Layout, rules: readonly Rules[], columns: readonly Column[]): Frame {
  return {
    clock,
    grid: new Grid(
      columns,
      rules.flatMap(({ floats }) => floats),
    ),
    deletes: config.deletes,
    hasDeletedColumn: config.deletedColumn !== null,
    remembered: columnsToRemember(rules),
  }
}

/** Those that observe every key, whatever its scope. */
export function sweepsOf(
  { snapshots, truncates }: Pick<State, 'snapshots' | 'truncates'>,
  rules: readonly Rules[],
): Sweeps {
  return {
    snapshots: snapshots
      .filter(({ extract }) => extract !== 'sparse')
      .map(({ time, extract, hasGaps, rules: id }) => ({
        time: BigInt(time),
        rules: rules[id],
        whole: !extract,
        hasGaps: Boolean(extract || hasGaps),
      })),
    truncates: truncates
      .map(({ time, sequence, rules: id }) => ({
        ...observationOf('truncate', BigInt(time), undefined, rules[id]),
        sequence,
      }))
      .sort(compareObservations),
  }
}
