/** The props of either construct, checked and with their defaults. */
import { Annotations, Token } from 'aws-cdk-lib'
import type { Schedule } from 'aws-cdk-lib/aws-events'
import type { IBucket } from 'aws-cdk-lib/aws-s3'
import type { Construct } from 'constructs'
import { UsageError } from '../lib/errors.js'
import { TRIGGERS } from '../lib/pipeline/trigger.js'
import { parseDuration } from '../lib/values/duration.js'
import { catalogMistakes } from './catalogs.js'
import { whereIs } from './environment.js'
import type { Scd2DatabaseProps, Scd2PipelineProps } from './props.js'
import { manyTables, oneTable, trimSlashes } from './tables.js'

export type Settings = ReturnType<typeof withDefaults>

type Props = Scd2PipelineProps | Scd2DatabaseProps

const ONE_VCPU_MIB = 1769
const NEW_ACCOUNT_MIB = 3008

/** Throws one error with every mistake. */
export function settle(scope: Construct, props: Props): Settings {
  const mistakes: string[] = []
  const settings = withDefaults(props, mistakes)
  mistakes.push(...mistakesIn(settings), ...catalogMistakes(settings.tables, settings.glue))
  const { landingBucket, enableBucketEvents = true, wantsEvents, memoryMiB } = settings
  if (wantsEvents && enableBucketEvents && landingBucket && whereIs(landingBucket, scope) === 'elsewhere') {
    mistakes.push(
      'landingBucket is in another region or account, where its events stay. Use the trigger "none" and a schedule, ' +
        'or forward its events to this default bus and set enableBucketEvents to false',
    )
  }
  if (mistakes.length > 0) {
    const list = mistakes.join('\n').replace(/^/gm, '  ')
    throw new UsageError(`${scope.node.path} cannot be deployed:\n${list}`, { code: 'bad-deployment' })
  }
  if (memoryMiB > NEW_ACCOUNT_MIB) {
    Annotations.of(scope).addInfo(`A new account may allow no more than ${NEW_ACCOUNT_MIB} MiB for a function.`)
  }
  return settings
}

function withDefaults(props: Props, mistakes: string[]) {
  const { trigger = 'object', memoryMiB = ONE_VCPU_MIB, maxConcurrency = 10, expectEvery } = props
  const taskBytes = props.taskSize?.toBytes() ?? Math.round((96 * 2 ** 20 * memoryMiB) / ONE_VCPU_MIB)
  const defaults = { trigger, expectEvery, capacity: [memoryMiB, taskBytes] }
  const many = 'tables' in props
  const tables = many ? manyTables(props.tables, defaults, mistakes) : oneTable(props.config, defaults, mistakes)
  return {
    ...props,
    many,
    tables,
    trigger,
    memoryMiB,
    maxConcurrency,
    taskBytes,
    glue: props.glue as { database: string; table?: string } | undefined,
    wantsEvents: tables.some((table) => table.trigger !== 'none'),
    maxBatches: many ? (props.maxBatches ?? 10) : undefined,
    metricsByTable: many ? (props.metricsByTable ?? false) : true,
    dashboard: props.dashboard ?? many,
    landingPrefix: trimSlashes(props.landingPrefix ?? 'landing'),
    tablePrefix: trimSlashes(props.tablePrefix ?? 'table'),
  }
}

function* mistakesIn(settings: Settings): Generator<string> {
  const { trigger, memoryMiB, schedule, maintenance, expectEvery } = settings
  const within = (value: number, min: number, max: number) => Number.isInteger(value) && value >= min && value <= max

  if (!TRIGGERS.includes(trigger)) yield `trigger must be one of ${TRIGGERS.join(', ')}, not "${trigger}"`
  if (!within(memoryMiB, 1024, 10_240)) yield 'memoryMiB must be a whole number from 1024 to 10240'
  for (const name of ['maxConcurrency', 'maxBatches', 'reservedConcurrency'] as const) {
    if (!within(settings[name] ?? 1, 1, 10_000)) yield `${name} must be a whole number from 1 to 10000`
  }
  if (settings.taskSize && !within(settings.taskBytes, 1024, memoryMiB * 2 ** 18)) {
    yield 'taskSize must be from 1 KiB to a quarter of memoryMiB'
  }
  for (const name of ['landingPrefix', 'tablePrefix'] as const) {
    // In a policy, these would be wildcards and variables.
    if (/[*?$]/.test(settings[name])) yield `${name} must be plain text, without *, ? or $`
  }
  if (overlap(settings))
    yield 'landingPrefix and tablePrefix overlap in one bucket, so the table would be its own source'
  for (const [name, given] of Object.entries({ schedule, 'maintenance.schedule': maintenance?.schedule })) {
    if (given && !isSchedule(given))
      yield `${name} must be like "rate(1 hour)", "rate(5 minutes)" or "cron(0 6 * * ? *)"`
  }
  if (parseDuration(maintenance?.olderThan ?? '0') === undefined) yield 'maintenance.olderThan must be like "7 days"'
  if (expectEvery !== undefined && !parseDuration(expectEvery)) yield 'expectEvery must be like "1 day" or "90 minutes"'
}

function overlap(place: {
  landingBucket?: IBucket
  tableBucket?: IBucket
  landingPrefix: string
  tablePrefix: string
}) {
  if (!place.landingBucket || place.landingBucket.bucketName !== place.tableBucket?.bucketName) return false
  const [landing, table] = [place.landingPrefix, place.tablePrefix].map((prefix) => prefix && `${prefix}/`)
  return landing.startsWith(table) || table.startsWith(landing)
}

function isSchedule({ expressionString }: Schedule): boolean {
  const form = /^(rate\((1 (minute|hour|day)|([2-9]|[1-9]\d+) (minute|hour|day)s)\)|cron\((\S+ ){5}\S+\))$/
  return Token.isUnresolved(expressionString) || form.test(expressionString)
}
