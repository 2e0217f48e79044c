/** Reads the state of format 1 as that of format 2. The table's next commit stores it so. */
import { childrenOf, type Field } from '../columns/types.js'
import type { Config } from '../config/schema.js'
import type { RulesRecord } from '../history/rules.js'
import { layoutOf } from './layout.js'
import { idOfRules, recordOf } from './rules.js'
import { EMPTY_STATE, type State } from './state.js'

interface SnapshotOfFormat1 {
  time: string
  fills?: true
  pinned?: true
  /** Field ids. */
  ignored?: number[]
  overwritten?: number[]
}

/** Evidence of format 1 has two flags in place of its rules. The first four records stand for their four settings. */
export function rulesOfFlags(fills: boolean, pinned: boolean): number {
  return Number(fills) + 2 * Number(pinned)
}

export function upgraded(state: State, config: Config, fields: Field[]): State {
  if (state.rules) return state
  const { data } = layoutOf(config, fields)
  const { columnsSince } = state
  const namesOf = (test: (field: Field) => boolean) => data.filter(test).map(({ name }) => name)
  const guess = (fills = false, pinned = false): RulesRecord => ({
    ...recordOf(config, data, { columns: namesOf(() => true), json: [], floats: [] }),
    fillNulls: fills || undefined,
    keepUnchanged: pinned || undefined,
    origin: 'format-1',
  })
  const rules = [guess(), guess(true), guess(false, true), guess(true, true)]
  const snapshots = (state.snapshots as SnapshotOfFormat1[]).map(({ time, fills, pinned, ignored, overwritten }) => {
    const isLater = ({ id }: Field) => id in columnsSince && BigInt(columnsSince[id]) > BigInt(time)
    const record = {
      ...guess(fills, pinned),
      columns: namesOf((field) => !isLater(field)),
      track: undefined,
      ignore: namesOf(({ id }) => ignored?.includes(id) === true),
      overwrite: namesOf(({ id }) => overwritten?.includes(id) === true),
    }
    return { time, rules: idOfRules(rules, record) }
  })
  const withParts = (field: Field): number[] => [field.id, ...childrenOf(field.type).flatMap(withParts)]
  const since = data.flatMap((field) =>
    field.id in columnsSince ? withParts(field).map((id) => [id, columnsSince[field.id]]) : [],
  )
  const untyped = state.files.length === 0 ? namesOf(({ type }) => type.kind === 'string') : []
  return { ...EMPTY_STATE, ...state, rules, snapshots, columnsSince: Object.fromEntries(since), untyped }
}
