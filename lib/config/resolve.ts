import { foldName } from '../columns/names.js'
import { UsageError } from '../errors.js'
import { parseDuration } from '../values/duration.js'
import { parseInstant } from '../values/instants.js'
import type { Config, ConfigInput, Mode } from './schema.js'

interface Call {
  config?: ConfigInput
  key?: string[]
  mode?: Mode
}

/**
 * A table that was created with a mode takes that mode while no configuration is given. One that is given again with
 * no mode means snapshots, as it would have at first.
 */
export async function resolveFor(table: { config: Config; state: { modeIsOfCall?: true } } | undefined, call: Call) {
  const { config: given, mode } = call
  if (!given || given.mode || (table && !table.state.modeIsOfCall)) {
    return {
      config: await resolveConfig(table?.config, call),
      modeIsOfCall: given ? undefined : table?.state.modeIsOfCall,
    }
  }
  const config = await resolveConfig(table && { ...table.config, mode: 'snapshot' }, call)
  const takesMode = mode && config.mode === 'snapshot' && mode !== 'snapshot' && (table?.config.mode ?? mode) === mode
  return takesMode ? { config: { ...config, mode }, modeIsOfCall: true as const } : { config, modeIsOfCall: undefined }
}

/** The configuration that a table has after this call. */
export async function resolveConfig(stored: Config | undefined, { config, key, mode }: Call): Promise<Config> {
  if (stored && !config) {
    if (key) checkMeaningKept(stored, { ...stored, key })
    return stored
  }
  if (!config && !key) {
    throw new UsageError('A new table needs its key: give --key COLUMN, or --config FILE with a "key" field.', {
      code: 'no-key',
    })
  }
  // The validator is slow to load, and a call that gives no configuration does without it.
  const { parseConfig } = await import('./parse.js')
  // Forgetting that a table takes changes would delete every key that the next batch lacks.
  const kept = stored && stored.mode !== 'snapshot' && !config?.mode && { mode: stored.mode }
  const given = parseConfig({ ...(config ?? { mode }), ...kept, ...(key && { key }) })
  if (!stored) return given
  checkMeaningKept(stored, given)
  return given
}

function checkMeaningKept(stored: Config, given: Config): void {
  const [before, after] = [meaningOf(stored), meaningOf(given)]
  const changes = Object.keys(before)
    .filter((field) => before[field].meaning !== after[field].meaning)
    .map((field) => `  ${field}: the table has ${before[field].text}, and the call has ${after[field].text}`)
  if (changes.length === 0) return
  throw new UsageError(
    `This would change what the stored rows mean:\n${changes.join('\n')}\nKeep these settings, or start a new table.`,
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
