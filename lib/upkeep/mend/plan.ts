/** Checks what a mending is asked to do, and finds the files that it must read. */
import { UsageError } from '../../errors.js'
import { instantFor } from '../../query/query.js'
import { layoutOf } from '../../table/layout.js'
import type { Table } from '../../table/open.js'
import { formatInstant } from '../../values/instants.js'
import { planAlteration } from './alteration.js'
import { mayHold } from './erase.js'
import type { Mending, MendPlan, Part } from './messages.js'
import { partsByFile, partsByKey } from './parts.js'
import { patternsOf, rangesOfPatterns } from './patterns.js'

export async function makeMendPlan(table: Table, mending: Mending, taskBytes: number): Promise<MendPlan> {
  const { config, fields, state, version } = table
  const { rules, snapshots, truncates, scopes } = state
  const plan: MendPlan = {
    mending,
    baseVersion: version,
    before: { config, fields },
    after: { config, fields },
    origins: {},
    past: { rules, snapshots, truncates, scopes },
    rules,
    description: '',
    taskBytes,
  }
  if (mending.kind === 'alter') return { ...plan, ...planAlteration(table, mending) }
  const selections = [
    ...(Object.keys(mending.where ?? {}).length > 0 ? [mending.where ?? {}] : []),
    ...('keys' in mending ? (mending.keys ?? []) : []),
  ]
  if (mending.kind === 'erase') {
    if (selections.length > 0) return { ...plan, patterns: await patternsOf(table, selections) }
    throw new UsageError('Say which keys to erase: --where column=value, or --keys FILE.', { code: 'bad-option' })
  }
  const time = instantFor('--at', mending.at, table)
  const patterns = selections.length > 0 ? await patternsOf(table, selections) : undefined
  return {
    ...plan,
    time: String(time),
    endsImport: String(time) === state.importedUntil,
    patterns,
    description: `${formatInstant(time)}${patterns ? ', of some keys' : ''}`,
  }
}

export async function partsOf({ storage, state }: Table, plan: MendPlan): Promise<Part[]> {
  const { mending, before, patterns, rewrites } = plan
  if ((mending.kind === 'alter' && !rewrites) || (mending.kind === 'erase' && mending.lift)) return []
  const ranges = rangesOfPatterns(layoutOf(before.config, before.fields), plan.endsImport ? undefined : patterns)
  const files = state.files.filter((file) => mayHold(file, ranges))
  if (mending.kind === 'erase') return partsByFile(files, state.deletes, plan)
  return partsByKey(storage, files, state.deletes, plan, ranges)
}
