import { foldName, sameName } from '../columns/names.js'
import { UsageError } from '../errors.js'
import { forShell } from '../problems.js'
import { parseDuration } from '../values/duration.js'
import { parseInstant } from '../values/instants.js'
import { type Alterations, keepingAlterations, renamedList, renamerOf } from './altered.js'
import type { Config, ConfigInput, Mode } from './schema.js'

interface Call {
  config?: ConfigInput
  key?: string[]
  mode?: Mode
}

interface Stored {
  config: Config
  state: { modeIsOfCall?: true; alterations?: Alterations }
}

/** The configuration that a table has after this call. */
export async function resolveConfig(table: Stored | undefined, call: Call): Promise<Config> {
  return (await resolveWithMode(table, call)).config
}

/**
 * A table that was created with a mode takes that mode while no configuration is given. One that is given again with
 * no mode means snapshots, as it would have at first.
 */
export async function resolveWithMode(table: Stored | undefined, { config, key, mode }: Call) {
  const stored = table?.config
  const { modeIsOfCall, alterations } = table?.state ?? {}
  if (stored && !config) {
    const renamed = alterations && renamedList(key, renamerOf(alterations))
    if (key && renamed?.join() !== stored.key.join()) checkMeaningKept(stored, { ...stored, key })
    return { config: stored, modeIsOfCall }
  }
  if (!config && !key) {
    throw new UsageError('A new table needs its key: give --key COLUMN, or --config FILE with a "key" field.', {
      code: 'no-key',
    })
  }
  // The validator is slow to load, and a call that gives no configuration does without it.
  const { parseConfig } = await import('./parse.js')
  const ownMode = modeIsOfCall ? undefined : stored?.mode
  // Forgetting that a table takes changes would delete every key that the next batch lacks.
  const kept = ownMode && ownMode !== 'snapshot' && !config?.mode && { mode: ownMode }
  const parsed = parseConfig({ ...(config ?? { mode }), ...kept, ...(key && { key }) })
  const given = stored && alterations ? keepingAlterations(parsed, stored, alterations) : parsed
  if (stored) checkMeaningKept(stored, given)
  const isUnsaid = config && !config.mode && !ownMode && given.mode === 'snapshot'
  return isUnsaid && mode && mode !== 'snapshot' && (stored?.mode ?? mode) === mode
    ? { config: { ...given, mode }, modeIsOfCall: true as const }
    : { config: given, modeIsOfCall: undefined }
}

function checkMeaningKept(stored: Config, given: Config): void {
  const [before, after] = [meaningOf(stored), meaningOf(given)]
  const changes = Object.keys(before)
    .filter((field) => before[field].meaning !== after[field].meaning)
    .map((field) => `  ${field}: the table has ${before[field].text}, and the call has ${after[field].text}`)
  if (changes.length === 0) return
  const namesOf = ({ key, validity, currentColumn, deletedColumn, idColumn }: Config) => [
    validity.from,
    validity.to,
    currentColumn,
    deletedColumn,
    idColumn,
    ...key,
  ]
  const [old, names] = [namesOf(stored), namesOf(given)]
  const renames = old.flatMap((name, index) => {
    const other = names[index]
    const isRenamed = name && other && old.length === names.length && !old.some((one) => one && sameName(one, other))
    return isRenamed ? `--rename ${forShell(`${name}=${other}`)}` : []
  })
  const ifRenamed =
    renames.length > 0 ? ` If only a name changes, first run: scd2 alter <table> ${renames.join(' ')}` : ''
  throw new UsageError(
    `This would change what the stored rows mean:\n${changes.join('\n')}\nKeep these settings, or merge the files into a new table.${ifRenamed}`,
    { code: 'fixed-setting' },
  )
}

/** The settings that stored rows depend on: as they were written, and in a form that ignores spelling. */
function meaningOf(config: Config): Record<string, { text: string; meaning: unknown }> {
  const setting = (text: string | null, read: (text: string) => unknown = foldName) => ({
    text: text ?? 'none',
    meaning: text === null ? null : read(text),
  })
  const { validity } = config
  return {
    key: setting(config.key.join(', ')),
    'validity.type': setting(validity.type),
    'validity.from': setting(validity.from),
    'validity.to': setting(validity.to),
    'validity.openEnd': setting(validity.openEnd, (text) => parseInstant(text, 'UTC')),
    'validity.endOffset': setting(validity.endOffset, parseDuration),
    currentColumn: setting(config.currentColumn),
    deletedColumn: setting(config.deletedColumn),
    idColumn: setting(config.idColumn),
    deletes: setting(config.deletes),
    // Stored days were cut in this zone.
    timeZone: setting(validity.type === 'date' ? config.timeZone : null),
  }
}
